//! The board and its history as one subscriber may see them and wants them written.

use std::{cmp::Reverse, collections::BinaryHeap, fmt::Display, ops::ControlFlow, sync::Arc};

use super::{
    chunk::Chunk,
    quotes::{Level, QuoteEvent, Quotes, Row},
};
use crate::{
    model::{
        Filter, Symbol, SymbolSet,
        event::{self, Leave},
        filter::{Format, Naming},
    },
    sse,
};

pub struct View {
    pub filter: Arc<Filter>,
    /// The symbols that a token allows, if it names any.
    grant: Option<Arc<SymbolSet>>,
    /// Whether each row's name is wanted, so that a wildcard is tried once for a symbol.
    verdicts: Vec<Option<bool>>,
}

impl View {
    pub fn new(filter: Filter, grant: Option<Arc<SymbolSet>>) -> Self {
        Self { filter: Arc::new(filter), grant, verdicts: Vec::new() }
    }

    /// The only symbols that can match, when they can be listed.
    pub fn exact(&self) -> Option<&[Symbol]> {
        self.filter.symbols.exact().or_else(|| self.grant.as_ref()?.exact())
    }

    fn takes_every_name(&self) -> bool {
        self.filter.symbols.is_empty() && self.filter.exclude.is_empty() && self.grant.is_none()
    }

    fn writes_frames_as_they_are(&self) -> bool {
        matches!((self.filter.event, self.filter.format), (None | Some(Naming::Stock), None | Some(Format::Json)))
    }

    /// Whether it is the whole history, byte for byte.
    pub fn is_plain(&self) -> bool {
        self.takes_every_name() && self.writes_frames_as_they_are() && !self.filter.has_bounds()
    }

    /// Row numbers are void after a restore.
    pub fn forget_rows(&mut self) {
        self.verdicts = Vec::new();
    }

    fn names_symbol(&self, symbol: &Symbol) -> bool {
        self.filter.names(symbol) && self.grant.as_ref().is_none_or(|grant| grant.contains(symbol))
    }

    fn names(&mut self, event: &QuoteEvent) -> bool {
        if self.takes_every_name() {
            return true;
        } else if self.exact().is_some() && self.filter.exclude.is_empty() {
            return self.names_symbol(&event.symbol);
        }
        if self.verdicts.len() <= event.row {
            self.verdicts.resize(event.row + 1, None);
        }
        let verdict = self.verdicts[event.row].unwrap_or_else(|| self.names_symbol(&event.symbol));
        *self.verdicts[event.row].insert(verdict)
    }

    pub fn admits(&self, level: Level) -> bool {
        self.filter.within_bounds(level.price, level.change_pct)
    }

    /// The rows whose names match, within bounds or not.
    pub fn rows<'a>(&mut self, quotes: &'a Quotes) -> Vec<&'a Row> {
        let mut rows: Vec<_> = match self.exact() {
            Some(symbols) => symbols.iter().filter_map(|symbol| quotes.row(symbol)).collect(),
            None => quotes.rows().iter().collect(),
        };
        rows.retain(|row| self.names(row.latest()));
        rows
    }

    /// Whether a quote with a matching name came after `position` and has left the history.
    pub fn has_lost(&mut self, quotes: &Quotes, position: u64) -> bool {
        quotes.evicted() > position && self.rows(quotes).iter().any(|row| row.evicted() > position)
    }

    /// The newest quote of each symbol that has had one after `position`, oldest first.
    pub fn newest_after(&mut self, quotes: &Quotes, position: u64) -> Vec<Arc<QuoteEvent>> {
        let fresh = quotes.after(position);
        if quotes.evicted() <= position && fresh.len() < self.exact().map_or(quotes.rows().len(), <[_]>::len) {
            return fresh.filter(|event| quotes.is_latest(event) && self.names(event)).cloned().collect();
        }
        let newest = self.rows(quotes).into_iter().map(|row| row.latest());
        let mut events: Vec<_> = newest.filter(|event| event.position() > position).cloned().collect();
        events.sort_unstable_by_key(|event| event.position());
        events
    }

    /// Visits, in order, the quotes after `position` whose names match.
    pub fn each_after<B>(
        &mut self,
        quotes: &Quotes,
        position: u64,
        mut visit: impl FnMut(&Self, &QuoteEvent) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let mut fresh = quotes.after(position);
        if self.exact().is_none_or(|symbols| symbols.len() >= fresh.len()) {
            return fresh
                .try_for_each(|event| if self.names(event) { visit(self, event) } else { ControlFlow::Continue(()) });
        }
        // A watchlist merges its own symbols' histories, and pays nothing for the rest of the market.
        let rows = self.rows(quotes);
        let next = |row: usize, index: usize| Some(Reverse((rows[row].recent().get(index)?.position(), row, index)));
        let moved = (0..rows.len()).filter(|&row| rows[row].latest().position() > position);
        let firsts =
            moved.filter_map(|row| next(row, rows[row].recent().partition_point(|event| event.position() <= position)));
        let mut heads: BinaryHeap<_> = firsts.collect();
        while let Some(Reverse((_, row, index))) = heads.pop() {
            visit(self, &rows[row].recent()[index])?;
            heads.extend(next(row, index + 1));
        }
        ControlFlow::Continue(())
    }

    pub fn write_quote(&self, out: &mut Chunk, event: &QuoteEvent, with_id: bool) {
        if with_id && self.writes_frames_as_they_are() {
            return out.text.push_str(&event.frame);
        }
        let name = match self.filter.event {
            None | Some(Naming::Stock) => Some(event::STOCK),
            Some(Naming::Symbol) => Some(event.symbol.as_str()),
            Some(Naming::Message) => None,
        };
        let id = with_id.then_some(&event.cursor as &dyn Display);
        match self.filter.format {
            Some(Format::Value) => sse::write_event(&mut out.text, id, name, &event.level.price.to_string()),
            _ => sse::write_event(&mut out.text, id, name, event.json()),
        }
    }

    pub fn write_leave(&self, out: &mut Chunk, event: &QuoteEvent, with_id: bool) {
        out.event(with_id.then_some(&event.cursor), event::LEAVE, &Leave { symbol: event.symbol.clone() });
    }
}
