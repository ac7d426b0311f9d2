//! Fetches figures over time for the symbols that show them, or are sorted by them.

use std::{collections::HashMap, pin::Pin, time::Duration};

use leptos::{prelude::*, task::spawn_local};
use tickwire_model::{Symbol, stats::Stats};

use super::{Column, Line, PageBoard};
use crate::ui::{
    common::{api, browser, escape, later::part},
    connection::{LinkState, PageConnection, Topic},
    page::Site,
    quote::{ShownQuote, StatsDue},
};

const LOOK_EVERY: Duration = Duration::from_millis(500);
/// A feed loads a new symbol's history after its first price, so the wait starts short. It doubles up to a minute.
const FIRST_WAIT_MILLIS: i64 = 2000;
const DOUBLINGS: u32 = 5;
/// Within what proxies take in an address.
const QUERY_BYTES: usize = 4000;

part!(loader in views: fn(PageBoard, Site, PageConnection) -> Pin<Box<dyn Future<Output = ()>>> =
    |board, site, connection| Box::pin(load(board, site, connection)));

pub fn keep(board: PageBoard) {
    let (site, connection, is_busy) =
        (expect_context::<Site>(), expect_context::<PageConnection>(), StoredValue::new(false));
    let look = move || {
        let is_live = connection.link.get_untracked() == LinkState::Connected && !document().hidden();
        if is_live && !due(board).is_empty() && !std::mem::replace(&mut *is_busy.write_value(), true) {
            spawn_local(async move {
                if let Some(load) = loader().await {
                    load(board, site, connection).await;
                }
                is_busy.set_value(false);
            });
        }
    };
    browser::every(LOOK_EVERY, look);
    browser::effect(move || {
        _ = (board.needs_stats.get(), board.chosen.get(), connection.link.get());
        board.lines.track();
        look();
    });
}

fn sorts_by_stats(board: PageBoard) -> bool {
    board.address.read_untracked().sort.column().is_some_and(Column::needs_stats)
}

/// As many as fit in one request.
fn due(board: PageBoard) -> Vec<Symbol> {
    let in_page = if board.needs_stats.get_untracked() { untrack(|| board.in_window()) } else { Vec::new() };
    let (chosen, order, now) = (board.chosen.get_untracked(), board.order.read_untracked(), browser::now());
    let sorted = if sorts_by_stats(board) { &order[..] } else { &[] };
    let wanted = chosen.iter().chain(in_page.iter().filter_map(Line::symbol)).chain(sorted);
    let is_due = |symbol: &&Symbol| {
        let due = board.listing(symbol).map(|listing| listing.read_untracked().stats_due);
        matches!(due, Some(StatsDue::At { time, .. }) if time <= now)
    };
    let mut bytes = 0;
    let fits = |symbol: &&Symbol| {
        bytes += escape::escaped(symbol.as_str()).len() + 1;
        bytes < QUERY_BYTES
    };
    wanted.filter(is_due).take_while(fits).cloned().collect()
}

async fn load(board: PageBoard, site: Site, connection: PageConnection) {
    let mut has_new = false;
    while let symbols @ [_, ..] = &due(board)[..] {
        // An edit or a new day that comes meanwhile takes this mark off, and makes the answer worthless.
        let mark = |listing: &mut ShownQuote| {
            if let StatsDue::At { answers, .. } = listing.stats_due {
                listing.stats_due = StatsDue::Asked { answers };
            }
        };
        symbols.iter().filter_map(|symbol| board.listing(symbol)).for_each(|listing| listing.update_untracked(mark));
        let names: Vec<_> = symbols.iter().map(|symbol| escape::escaped(symbol.as_str())).collect();
        let answer = api::listed::<Stats>(&site.path(&format!("/stats?symbols={}", names.join(",")))).await;
        connection.report_request(Topic::Figures, "The changes over time are not current", answer.as_ref().err());
        let mut found: HashMap<_, _> =
            answer.into_iter().flatten().map(|stats| (stats.symbol.clone(), stats)).collect();
        let slots = board.slots.read_value();
        for (symbol, slot) in symbols.iter().filter_map(|symbol| slots.get_key_value(symbol)) {
            slot.listing.maybe_update(|listing| {
                let StatsDue::Asked { answers } = listing.stats_due else { return false };
                has_new |= listing.stats.is_none();
                let time = browser::now() + (FIRST_WAIT_MILLIS << answers);
                listing.take_stats(found.remove(symbol), StatsDue::At { time, answers: DOUBLINGS.min(answers + 1) });
                true
            });
        }
    }
    if has_new && sorts_by_stats(board) {
        board.arrange();
    }
}
