//! The recent quotes, in log order and by symbol.

use std::{
    collections::{BTreeMap, VecDeque},
    ops::Bound,
    sync::Arc,
    time::Instant,
};

use tickwire_fold::{Level, Lineage, SavedQuotes};
use tickwire_model::{Cursor, Symbol, limits};

use super::event::{EventContent, OwnedContent, QuoteEvent};

/// They take about 1 GiB once all are encoded.
const MOST_HELD: usize = 1_500_000;

/// Events in log order, each with its position, which a search then reads without following a pointer.
pub type QuoteEvents = VecDeque<(u64, Arc<QuoteEvent>)>;

/// One symbol's part of the history.
pub struct SymbolEvents {
    latest: Arc<QuoteEvent>,
    recent: QuoteEvents,
    /// Its last event that has left the history, with its position.
    evicted: Option<(u64, Arc<QuoteEvent>)>,
}

impl SymbolEvents {
    pub fn latest(&self) -> &Arc<QuoteEvent> {
        &self.latest
    }

    pub fn recent(&self) -> &QuoteEvents {
        &self.recent
    }

    pub fn evicted(&self) -> u64 {
        self.evicted.as_ref().map_or(0, |(position, _)| *position)
    }

    /// Its quote when the log stood at `position`, or the latest if that one is gone. None if it had none.
    pub fn as_of(&self, position: u64) -> Option<&Arc<QuoteEvent>> {
        if self.latest.position() <= position || self.evicted() > position {
            return Some(&self.latest);
        }
        let held = self.index_after(position).checked_sub(1).and_then(|index| self.recent.get(index));
        held.or(self.evicted.as_ref()).map(|(_, event)| event)
    }

    /// The place in [`Self::recent`] of its first event after `position`.
    pub fn index_after(&self, position: u64) -> usize {
        self.recent.partition_point(|(at, _)| *at <= position)
    }
}

pub struct QuoteHistory {
    index: foldhash::HashMap<Symbol, usize>,
    by_name: BTreeMap<Symbol, usize>,
    /// In order of first appearance.
    rows: Vec<SymbolEvents>,
    /// The rows whose symbols have not left.
    quoted: usize,
    history: QuoteEvents,
    capacity: usize,
    /// The position of the last quote that has left the history.
    evicted: u64,
    /// The quotes that were still their symbols' newest when they left the history.
    settled: QuoteEvents,
}

impl QuoteHistory {
    pub fn new(capacity: usize) -> Self {
        let (index, by_name, rows, history, settled) = Default::default();
        Self { index, by_name, rows, quoted: 0, history, capacity: capacity.min(MOST_HELD), evicted: 0, settled }
    }

    pub fn row(&self, symbol: &str) -> Option<&SymbolEvents> {
        self.index.get(symbol).map(|&row| &self.rows[row])
    }

    pub fn rows(&self) -> &[SymbolEvents] {
        &self.rows
    }

    /// By symbol, from the one after this.
    pub fn rows_after(&self, symbol: &str) -> impl Iterator<Item = &SymbolEvents> {
        self.by_name.range::<str, _>((Bound::Excluded(symbol), Bound::Unbounded)).map(|(_, &row)| &self.rows[row])
    }

    pub fn evicted(&self) -> u64 {
        self.evicted
    }

    /// The quotes after `position` that are still held, oldest first.
    pub fn after(&self, position: u64) -> impl ExactSizeIterator<Item = &Arc<QuoteEvent>> {
        after(&self.history, position)
    }

    /// The same, with the newest quotes of symbols that have been quiet for longer than the history.
    pub fn newest_or_after(&self, position: u64) -> impl Iterator<Item = &Arc<QuoteEvent>> {
        after(&self.settled, position).chain(self.after(position))
    }

    pub fn push(&mut self, cursor: Cursor, content: EventContent<'_>, now: Instant) {
        let event = self.set_latest(cursor, content, |held| held, now);
        self.remember(event);
    }

    /// From each symbol's quote and its position, and the recent ones if a checkpoint has them.
    pub fn restore(
        capacity: usize,
        board: &[(u64, EventContent<'_>)],
        saved: Option<&SavedQuotes>,
        lineage: &Lineage,
        now: Instant,
    ) -> Self {
        let parse =
            |(position, json, before): &(u64, String, _)| Some((*position, OwnedContent::parse(json)?, *before));
        let whole =
            saved.and_then(|saved| Some((saved.evicted, saved.recent.iter().map(parse).collect::<Option<_>>()?)));
        let (evicted, recent): (_, Vec<(u64, OwnedContent, _)>) = whole.unwrap_or((u64::MAX, Vec::new()));
        let mut quotes = Self::new(capacity);
        // A symbol with recent quotes gets them below. Until then its latest stands in for what it had before.
        for (position, content) in board {
            let event = quotes.set_latest(lineage.cursor((*position).min(evicted)), *content, |_| None, now);
            quotes.evicted = quotes.evicted.max(event.position());
            quotes.rows[event.row].evicted = Some((event.position(), event.clone())).filter(|(at, _)| *at > 0);
            if *position <= evicted {
                quotes.settled.push_back((*position, event));
            }
        }
        quotes.settled.make_contiguous().sort_by_key(|(position, _)| *position);
        for (position, saved, before) in recent {
            let event = quotes.set_latest(lineage.cursor(position), saved.content(), |_| before, now);
            quotes.remember(event);
        }
        quotes
    }

    pub fn quoted(&self) -> usize {
        self.quoted
    }

    /// The board alone, once so many symbols have left that their rows have to go.
    pub fn compacted(&self, lineage: &Lineage, now: Instant) -> Option<Self> {
        if self.rows.len() - self.quoted <= 2 * limits::SYMBOLS {
            return None;
        }
        let quoted = self.rows.iter().map(SymbolEvents::latest).filter(|event| event.quote().is_some());
        let board: Vec<_> = quoted.map(|event| (event.position(), event.content())).collect();
        let evicted = self.history.back().map_or(self.evicted, |(position, _)| *position);
        Some(Self { evicted, ..Self::restore(self.capacity, &board, None, lineage, now) })
    }

    pub fn save(&self) -> SavedQuotes {
        let save =
            |(position, event): &(u64, Arc<QuoteEvent>)| (*position, event.detailed_json().into_owned(), event.before);
        SavedQuotes { recent: self.history.iter().map(save).collect(), evicted: self.evicted }
    }

    /// `before` gives the symbol's level before this quote, from the one that is held.
    fn set_latest(
        &mut self,
        cursor: Cursor,
        content: EventContent<'_>,
        before: impl FnOnce(Option<Level>) -> Option<Level>,
        now: Instant,
    ) -> Arc<QuoteEvent> {
        let index = self.index.get(content.symbol()).copied().unwrap_or(self.rows.len());
        let held = self.rows.get(index).and_then(|row| row.latest.level());
        let event = QuoteEvent::new(cursor, index, content, before(held), now);
        self.quoted = self.quoted + usize::from(event.level().is_some()) - usize::from(held.is_some());
        match self.rows.get_mut(index) {
            Some(row) => std::mem::replace(&mut row.latest, event.clone()).supersede(cursor.position),
            None => {
                self.index.insert(event.symbol().clone(), index);
                self.by_name.insert(event.symbol().clone(), index);
                self.rows.push(SymbolEvents { latest: event.clone(), recent: VecDeque::new(), evicted: None });
            }
        }
        event
    }

    fn remember(&mut self, event: Arc<QuoteEvent>) {
        if self.history.len() >= self.capacity
            && let Some((position, oldest)) = self.history.pop_front()
        {
            self.evict(position, oldest);
        }
        self.rows[event.row].recent.push_back((event.position(), event.clone()));
        self.history.push_back((event.position(), event));
    }

    fn evict(&mut self, position: u64, oldest: Arc<QuoteEvent>) {
        if self.settled.len() > 2 * self.rows.len() {
            self.settled.retain(|(position, event)| self.rows[event.row].evicted() == *position);
        }
        let row = &mut self.rows[oldest.row];
        row.recent.pop_front();
        // A symbol that was busy once must not hold on to its room for ever.
        if row.recent.capacity() > 4 * row.recent.len().max(4) {
            row.recent.shrink_to(2 * row.recent.len());
        }
        if row.recent.is_empty() {
            self.settled.push_back((position, oldest.clone()));
        }
        (row.evicted, self.evicted) = (Some((position, oldest)), position);
    }
}

fn after(events: &QuoteEvents, position: u64) -> impl ExactSizeIterator<Item = &Arc<QuoteEvent>> {
    events.range(events.partition_point(|(at, _)| *at <= position)..).map(|(_, event)| event)
}
