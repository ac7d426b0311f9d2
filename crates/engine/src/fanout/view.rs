//! The board and its history as one subscriber may see them and wants them written.

use std::{
    borrow::Cow,
    cmp::Reverse,
    collections::{BinaryHeap, binary_heap::PeekMut},
    fmt::Display,
    ops::ControlFlow,
    sync::Arc,
};

use tickwire_fold::Level;
use tickwire_model::{
    Cursor, Filter, Symbol, SymbolSet,
    event::{self, Leave},
    filter::{Format, Naming},
    limits, sse,
};

use super::{
    bits::Bits,
    chunk::Chunk,
    event::QuoteEvent,
    lists::ListHistories,
    quotes::{QuoteHistory, SymbolEvents},
};

/// What the symbols of a full list usually take. Any list may grow to that.
const MEMBERS_BYTES: usize = 16 * limits::LIST_ITEMS;

pub struct ReaderView {
    pub filter: Arc<Filter>,
    names: Names,
}

/// Which symbols the filter and the token's grant leave.
enum Names {
    All,
    /// The filter's own list.
    Listed,
    /// A list with some taken out.
    Narrowed(Box<SymbolSet>),
    Matched(Box<Verdicts>),
    /// Those of a user's list, at the reader's position.
    Members(Box<Members>),
}

struct Members {
    grant: Option<Arc<SymbolSet>>,
    allowed: SymbolSet,
}

/// Each symbol is tried against the wildcards once.
struct Verdicts {
    grant: Option<Arc<SymbolSet>>,
    wanted: Bits,
    /// The rows that have been tried.
    known: usize,
}

impl ReaderView {
    pub fn new(mut filter: Filter, grant: Option<Arc<SymbolSet>>) -> Self {
        filter.symbols.shrink_to_fit();
        filter.exclude.shrink_to_fit();
        let is_cut = grant.is_some() || !filter.exclude.is_empty();
        let list = Some(&filter.symbols).into_iter().chain(grant.as_deref()).find(|set| set.is_exact());
        let names = match list {
            _ if filter.list.is_some() => Names::Members(Members { grant, allowed: SymbolSet::default() }.into()),
            Some(list) if is_cut => Names::Narrowed(list.narrowed(|name| allows(&filter, &grant, name)).into()),
            Some(_) => Names::Listed,
            None if !is_cut && filter.symbols.is_empty() => Names::All,
            None => Names::Matched(Verdicts { grant, wanted: Bits::default(), known: 0 }.into()),
        };
        Self { filter: Arc::new(filter), names }
    }

    /// Takes the symbols that the filter's list had at a position.
    pub fn follow_list(&mut self, lists: &ListHistories, position: u64) {
        if let (Names::Members(members), Some(name)) = (&mut self.names, &self.filter.list) {
            let all = lists.members_at(name, position).into_iter().map(Symbol::as_str);
            members.allowed = SymbolSet::of(all.filter(|name| allows(&self.filter, &members.grant, name)));
        }
    }

    /// Whether a symbol would match if it were in the filter's list.
    pub fn allows_member(&self, symbol: &Symbol) -> bool {
        matches!(&self.names, Names::Members(members) if allows(&self.filter, &members.grant, symbol.as_str()))
    }

    /// Whether a symbol matches, whatever its price.
    pub fn names_symbol(&self, symbol: &Symbol) -> bool {
        match &self.names {
            Names::Matched(verdicts) => allows(&self.filter, &verdicts.grant, symbol.as_str()),
            _ => self.list().is_none_or(|list| list.contains(symbol.as_str())),
        }
    }

    /// The only symbols that can match, when they can be listed.
    pub fn list(&self) -> Option<&SymbolSet> {
        match &self.names {
            Names::Listed => Some(&self.filter.symbols),
            Names::Narrowed(list) => Some(list),
            Names::Members(members) => Some(&members.allowed),
            Names::All | Names::Matched(_) => None,
        }
    }

    /// The most memory that it and its reader come to hold.
    pub fn bytes(&self) -> usize {
        let per_row = limits::SYMBOLS / 8;
        let names = match &self.names {
            Names::All | Names::Listed => 0,
            Names::Narrowed(list) => list.bytes(),
            Names::Members(members) => MEMBERS_BYTES + members.grant.as_ref().map_or(0, |grant| grant.bytes()),
            Names::Matched(verdicts) => per_row + verdicts.grant.as_ref().map_or(0, |grant| grant.bytes()),
        };
        let shown = if self.filter.max_rate.is_some() && self.filter.has_bounds() { per_row } else { 0 };
        self.filter.symbols.bytes() + self.filter.exclude.bytes() + names + shown
    }

    fn writes_frames_as_they_are(&self) -> bool {
        matches!((self.filter.event, self.filter.format), (None | Some(Naming::Stock), None | Some(Format::Json)))
            && self.filter.details != Some(true)
    }

    /// Whether it is the whole history, byte for byte.
    pub fn is_plain(&self) -> bool {
        matches!(self.names, Names::All) && self.writes_frames_as_they_are() && !self.filter.has_bounds()
    }

    /// Row numbers are void after a restore.
    pub fn forget_rows(&mut self) {
        if let Names::Matched(verdicts) = &mut self.names {
            verdicts.known = 0;
        }
    }

    /// Tries new symbols against the wildcards. Nothing else may be asked before it has returned true.
    pub fn learn(&mut self, quotes: &QuoteHistory, out: &mut Chunk) -> bool {
        let Names::Matched(verdicts) = &mut self.names else { return true };
        let sets = [&self.filter.symbols, &self.filter.exclude].into_iter().chain(verdicts.grant.as_deref());
        let cost = 2 + sets.map(SymbolSet::wildcards).sum::<usize>();
        while let Some(row) = quotes.rows().get(verdicts.known).filter(|_| !out.is_overworked()) {
            verdicts.wanted.set(verdicts.known, allows(&self.filter, &verdicts.grant, row.latest().symbol().as_str()));
            verdicts.known += 1;
            out.spend(cost);
        }
        verdicts.known == quotes.rows().len()
    }

    pub fn names(&self, event: &QuoteEvent) -> bool {
        match &self.names {
            Names::Matched(verdicts) => verdicts.wanted.contains(event.row),
            _ => self.list().is_none_or(|list| list.contains(event.symbol().as_str())),
        }
    }

    pub fn admits(&self, level: Option<Level>) -> bool {
        level.is_some_and(|level| self.filter.within_bounds(level.price, level.change_pct))
    }

    /// The places from `first` on among the symbols that can match, each with its row if it has one that does.
    pub fn rows<'a>(
        &'a self,
        quotes: &'a QuoteHistory,
        first: usize,
    ) -> impl Iterator<Item = Option<&'a SymbolEvents>> {
        let listed = self.list().map(|list| list.names().skip(first).map(|name| quotes.row(name)));
        let all = if listed.is_some() { &[] } else { quotes.rows().get(first..).unwrap_or_default() };
        let is_wanted = |index| !matches!(&self.names, Names::Matched(verdicts) if !verdicts.wanted.contains(index));
        listed
            .into_iter()
            .flatten()
            .chain(all.iter().zip(first..).map(move |(row, index)| is_wanted(index).then_some(row)))
    }

    fn row_count(&self, quotes: &QuoteHistory) -> usize {
        self.list().map_or(quotes.rows().len(), |list| list.names().len())
    }

    /// Whether a quote with a matching name came after `position` and has left the history.
    pub fn has_lost(&self, quotes: &QuoteHistory, position: u64) -> bool {
        quotes.evicted() > position && self.rows(quotes, 0).flatten().any(|row| row.evicted() > position)
    }

    /// Visits, in order, the quotes after `position` that were their symbols' newest at `at`. Others that had
    /// to be looked at come too, as unwanted.
    pub fn each_newest<B>(
        &self,
        quotes: &QuoteHistory,
        position: u64,
        at: u64,
        mut visit: impl FnMut(&QuoteEvent, bool) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let rows = self.row_count(quotes);
        if rows > limits::FILTER_SYMBOLS || (quotes.evicted() <= position && quotes.after(position).len() < rows) {
            let mut events = quotes.newest_or_after(position).take_while(|event| event.position() <= at);
            return events.try_for_each(|event| visit(event, event.was_newest_at(at) && self.names(event)));
        }
        let newest = self.rows(quotes, 0).flatten().filter_map(|row| row.as_of(at));
        let mut events: Vec<_> = newest.filter(|event| (position + 1..=at).contains(&event.position())).collect();
        events.sort_unstable_by_key(|event| event.position());
        events.into_iter().try_for_each(|event| visit(event, true))
    }

    /// Visits, in order, the quotes after `position` whose names match. Others that had to be looked at come
    /// too, as unwanted.
    pub fn each_after<B>(
        &self,
        quotes: &QuoteHistory,
        position: u64,
        mut visit: impl FnMut(&QuoteEvent, bool) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let mut fresh = quotes.after(position);
        if self.list().is_none() || self.row_count(quotes) >= fresh.len() {
            return fresh.try_for_each(|event| visit(event, self.names(event)));
        }
        // A watchlist merges its own symbols' histories, and pays nothing for the rest of the market.
        let rows = self.rows(quotes, 0).flatten().filter(|row| row.latest().position() > position);
        let mut queues: Vec<_> = rows.map(|row| row.recent().range(row.index_after(position)..).peekable()).collect();
        let heads = queues.iter_mut().enumerate().filter_map(|(row, queue)| Some(Reverse((queue.peek()?.0, row))));
        let mut heads: BinaryHeap<_> = heads.collect();
        while let Some(mut head) = heads.peek_mut() {
            let Reverse((at, row)) = &mut *head;
            queues[*row].next().map_or(ControlFlow::Continue(()), |(_, event)| visit(event, true))?;
            match queues[*row].peek() {
                Some((next, _)) => *at = *next,
                None => drop(PeekMut::pop(head)),
            }
        }
        ControlFlow::Continue(())
    }

    /// Writes a live quote, or that its symbol has left the bounds. False if there was nothing to say.
    pub fn deliver(&self, out: &mut Chunk, event: &QuoteEvent, was_shown: bool) -> bool {
        let admitted = self.admits(event.level());
        if admitted {
            self.write_quote(out, event, true);
            out.deliveries += 1;
            out.oldest.get_or_insert(event.folded);
        } else if was_shown {
            self.write_leave(out, event, true);
        }
        admitted || was_shown
    }

    pub fn write_quote(&self, out: &mut Chunk, event: &QuoteEvent, with_id: bool) {
        if with_id && self.writes_frames_as_they_are() {
            return out.text.push_str(event.frame());
        }
        self.write_quote_as(out, event, with_id.then_some(&event.cursor));
    }

    pub fn write_quote_as(&self, out: &mut Chunk, event: &QuoteEvent, id: Option<&Cursor>) {
        let name = match self.filter.event {
            None | Some(Naming::Stock) => Some(event::STOCK),
            Some(Naming::Symbol) => Some(event.symbol().as_str()),
            Some(Naming::Message) => None,
        };
        let id = id.map(|id| id as &dyn Display);
        match event.level().filter(|_| self.filter.format == Some(Format::Value)) {
            Some(level) => sse::write_event(&mut out.text, id, name, &level.price.to_string()),
            None => sse::write_event(&mut out.text, id, name, &self.json(event)),
        }
    }

    pub fn json<'a>(&self, event: &'a QuoteEvent) -> Cow<'a, str> {
        if self.filter.details == Some(true) { event.detailed_json() } else { event.json().into() }
    }

    pub fn write_leave(&self, out: &mut Chunk, event: &QuoteEvent, with_id: bool) {
        out.event(with_id.then_some(&event.cursor), event::LEAVE, &Leave { symbol: event.symbol().clone() });
    }
}

fn allows(filter: &Filter, grant: &Option<Arc<SymbolSet>>, name: &str) -> bool {
    filter.names(name) && grant.as_ref().is_none_or(|grant| grant.contains(name))
}
