//! Tells a stream that follows a list of the symbols that join it and leave it.

use std::collections::HashSet;

use tickwire_model::{
    Cursor, Symbol,
    event::{self, Leave},
};

use super::{chunk::Chunk, lists::MemberChange, recent::Recent, throttle::Throttle, view::ReaderView};

/// The position of the first change to the view's list after this one.
pub fn next_change(view: &ReaderView, recent: &Recent, position: u64) -> Option<u64> {
    Some(recent.lists.changes_after(view.filter.list.as_ref()?, position).next()?.position)
}

pub fn has_lost(view: &ReaderView, recent: &Recent, position: u64) -> bool {
    view.filter.list.as_ref().is_some_and(|name| !recent.lists.reaches(name, position))
}

/// Writes the change at a position, from its `told`th symbol on. False if the chunk was full before the end.
///
/// Only the last event has the change's id, so a client that is cut off before that gets all of it again.
pub fn tell(
    view: &mut ReaderView,
    mut throttle: Option<&mut Throttle>,
    recent: &Recent,
    position: u64,
    told: &mut usize,
    out: &mut Chunk,
) -> bool {
    let name = view.filter.list.clone().unwrap_or_default();
    let shown = |symbol: &Symbol| {
        recent.quotes.row(symbol.as_str())?.as_of(position).filter(|event| view.admits(event.level()))
    };
    let changes = recent.lists.changes_after(&name, position - 1).take_while(|change| change.position == position);
    let is_news = |change: &&MemberChange| {
        view.allows_member(&change.symbol) && (!change.is_added || shown(&change.symbol).is_some())
    };
    let (mut changes, cursor) =
        (changes.enumerate().skip(*told).filter(|(_, change)| is_news(change)).peekable(), recent.cursor(position));
    while let Some((index, MemberChange { symbol, is_added, .. })) = changes.next() {
        if out.is_full() {
            *told = index;
            return false;
        }
        let id = changes.peek().is_none().then_some(&cursor);
        match shown(symbol).filter(|_| *is_added) {
            Some(event) => {
                view.write_quote_as(out, event, id);
                throttle.iter_mut().for_each(|throttle| _ = throttle.note_shown(view, event.row, true));
            }
            None => write_leave(out, symbol, id),
        }
    }
    *told = 0;
    view.follow_list(&recent.lists, position);
    true
}

/// After a gap, for the symbols that are known to have left since a position.
pub fn tell_left(view: &ReaderView, recent: &Recent, position: u64, out: &mut Chunk) {
    let (Some(name), Some(members)) = (&view.filter.list, view.list()) else { return };
    let changed = recent.lists.changes_after(name, position).map(|change| &change.symbol);
    let mut seen = HashSet::new();
    for symbol in changed
        .filter(|symbol| view.allows_member(symbol) && !members.contains(symbol.as_str()) && seen.insert(*symbol))
    {
        write_leave(out, symbol, None);
    }
}

fn write_leave(out: &mut Chunk, symbol: &Symbol, id: Option<&Cursor>) {
    out.event(id.map(|id| id as _), event::LEAVE, &Leave { symbol: symbol.clone() });
}
