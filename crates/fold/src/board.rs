//! Every symbol's row, and what the archive has yet to hear of them.

use std::{
    collections::{BTreeMap, BTreeSet, HashSet, VecDeque},
    sync::Arc,
};

use jiff::{Timestamp, tz::TimeZone};
use tickwire_model::{
    Bar, Basis, Details, Interval, Origin, Quote, Symbol, Tick, limits,
    market::{Calendar, Market},
};

use super::{
    alerts::Trade,
    markets::{MarketCalendars, MarketId},
    row::Row,
};
use crate::{
    BarChange, LatestBars, MarketChange, MarketSettings, Presence, Refusal, Rules, SavedRow, UnloadedSymbol,
    splits::SplitIndex,
};

/// The feed that ticks come from. Published ones have none.
#[derive(Debug, Clone, Default)]
pub struct TickSource {
    pub feed: Option<Arc<str>>,
    pub origin: Option<Origin>,
}

pub struct Board {
    pub(super) rules: Rules,
    pub(super) markets: MarketCalendars,
    index: foldhash::HashMap<Symbol, usize>,
    /// In order of first appearance.
    pub(super) rows: Vec<Row>,
    /// The rows that are not retired.
    pub(super) members: usize,
    pub(super) unloaded: BTreeMap<Symbol, UnloadedSymbol>,
    /// How often splits have changed.
    pub(super) split_revision: u32,
    pub(super) split_index: SplitIndex,
    changing_market: BTreeSet<Symbol>,
    changes: Vec<(Symbol, Interval, BarChange)>,
    /// The rows whose open bars have changed since they were last taken, longest waiting first.
    changed_rows: VecDeque<usize>,
    is_changed: Vec<bool>,
}

impl Board {
    pub fn new(zone: TimeZone) -> Self {
        let (index, rows, split_index, changes, changed_rows, is_changed) = Default::default();
        Self {
            rules: Rules::Current,
            markets: MarketCalendars::new(zone),
            index,
            rows,
            members: 0,
            unloaded: BTreeMap::new(),
            split_revision: 0,
            split_index,
            changing_market: BTreeSet::new(),
            changes,
            changed_rows,
            is_changed,
        }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(super) fn row(&self, symbol: &Symbol) -> Option<&Row> {
        self.index.get(symbol).map(|&row| &self.rows[row])
    }

    pub(super) fn row_mut(&mut self, symbol: &Symbol) -> Option<&mut Row> {
        self.index.get(symbol).map(|&row| &mut self.rows[row])
    }

    pub(super) fn member(&self, symbol: &Symbol) -> Option<&Row> {
        self.row(symbol).filter(|row| row.facts.presence != Presence::Retired)
    }

    /// The symbol's, or the one that it would get.
    pub fn calendar(&self, symbol: &Symbol) -> &Calendar {
        self.markets.calendar(self.market_of(symbol))
    }

    fn market_of(&self, symbol: &Symbol) -> MarketId {
        let unloaded = || self.unloaded.get(symbol).map(|unloaded| self.markets.id_of(&unloaded.market));
        self.row(symbol).map(|row| row.market).or_else(unloaded).unwrap_or_else(|| self.markets.default_id())
    }

    pub fn markets(&self) -> impl Iterator<Item = &Arc<Market>> {
        self.markets.all()
    }

    pub fn market_settings(&self) -> &MarketSettings {
        self.markets.settings()
    }

    pub fn quote(&self, symbol: &Symbol) -> Option<&Quote> {
        self.row(symbol).filter(|row| row.facts.presence == Presence::Quoted).map(|row| &row.quote)
    }

    /// The position up to which the symbol's quotes may hold prices that an edit has changed since.
    pub fn edited_after(&self, symbol: &Symbol) -> Option<u64> {
        self.row(symbol)?.facts.edited_after
    }

    /// It differs after each edit of the symbol's past, and is the same on every node.
    pub fn edition(&self, symbol: &Symbol) -> u64 {
        let of = |row: &Row| row.facts.edited_after.unwrap_or_default().wrapping_add(row.facts.edits.into());
        self.row(symbol).map_or(0, of)
    }

    /// None if the symbol is no instrument.
    pub fn details(&self, symbol: &Symbol) -> Option<Details> {
        self.member(symbol).map(|row| row.details().into_owned())
    }

    pub fn instruments(&self) -> impl Iterator<Item = (&Symbol, Option<&Arc<Details>>)> {
        let members = self.rows.iter().filter(|row| row.facts.presence != Presence::Retired);
        members.map(|row| (&row.quote.symbol, row.quote.details.as_ref()))
    }

    /// None for a symbol that is no instrument and has no candles.
    pub fn latest_bars(&self, symbol: &Symbol) -> Option<&LatestBars> {
        let row = self.row(symbol)?;
        (row.facts.presence != Presence::Retired || row.latest_bars.day().is_some()).then_some(&row.latest_bars)
    }

    pub fn has_room_for<'a>(&self, symbols: impl ExactSizeIterator<Item = &'a Symbol>) -> bool {
        let room = limits::SYMBOLS.saturating_sub(self.members);
        symbols.len() <= room
            || symbols.filter(|symbol| self.member(symbol).is_none()).collect::<HashSet<_>>().len() <= room
    }

    /// Takes the ticks that would be refused out of a batch, and returns them with the reason for each.
    pub fn take_refused(&self, ticks: &mut Vec<Tick>) -> Vec<(Refusal, Tick)> {
        let (room, mut new) = (limits::SYMBOLS.saturating_sub(self.members), HashSet::new());
        let mut fits = |symbol: &Symbol| {
            self.member(symbol).is_some() || new.contains(symbol) || (new.len() < room && new.insert(symbol.clone()))
        };
        let refused = ticks.extract_if(.., |tick| !fits(&tick.symbol) || self.tick_refusal(tick).is_some());
        refused.map(|tick| (self.tick_refusal(&tick).unwrap_or(Refusal::TooManySymbols), tick)).collect()
    }

    /// None if there is no quote to tell of, which would then have stood at `position`.
    pub(super) fn apply(
        &mut self,
        tick: &Tick,
        received: Timestamp,
        source: &TickSource,
        position: u64,
    ) -> Option<(&Quote, Option<Trade>)> {
        let index = self.place_of(&tick.symbol);
        let row = &mut self.rows[index];
        if source.feed.as_ref().is_some_and(|feed| row.facts.dropped_from.contains(feed)) {
            return None;
        }
        let archive = |interval, change| self.changes.push((tick.symbol.clone(), interval, change));
        let is_resuming = source.feed.is_some() && row.facts.backlog.missed_from >= Some(row.quote.time.as_second());
        let time = row.time_of(tick, received);
        let market = match &row.facts.market_change {
            Some(change) if change.has_not_reached(time) => self.markets.id_of(&change.old_market),
            _ => row.market,
        };
        let calendar = self.markets.calendar_mut(market);
        let (is_moved, trade) = match (self.rules, source.origin) {
            (Rules::Older, _) => {
                row.take(&row.in_new_shares(tick, time, calendar), time, Basis::Unstated, calendar, archive)
            }
            (_, Some(Origin::Simulated)) => row.take(tick, time, Basis::Unstated, calendar, archive),
            _ => row.take(tick, time, Basis::Traded, calendar, archive),
        };
        let (origin, feed) =
            row.quote.details.as_deref().map_or((None, None), |details| (details.origin, details.feed.as_ref()));
        if is_moved && (origin != source.origin || (source.feed.is_some() && feed.is_none())) {
            let mut details = row.details().into_owned();
            (details.origin, details.feed) = (source.origin, feed.or(source.feed.as_ref()).cloned());
            row.set_details(details);
        }
        if !is_moved && row.facts.presence != Presence::Quoted {
            // Its size may still have counted in a candle.
            self.mark_changed(index);
            return None;
        }
        row.position = position;
        self.set_presence(index, Presence::Quoted);
        self.mark_changed(index);
        Some((
            &self.rows[index].quote,
            trade.map(|trade| Trade { is_first_after_outage: is_resuming, origin: source.origin, ..trade }),
        ))
    }

    pub(super) fn set_presence(&mut self, index: usize, presence: Presence) {
        let before = std::mem::replace(&mut self.rows[index].facts.presence, presence);
        self.members =
            self.members + usize::from(presence != Presence::Retired) - usize::from(before != Presence::Retired);
    }

    pub(super) fn prune(&mut self, symbol: &Symbol, interval: Interval, before: i64) {
        let before = self.index.get(symbol).map_or(before, |&row| self.rows[row].prune(interval, before));
        self.changes.push((symbol.clone(), interval, BarChange::Pruned(before)));
    }

    /// Keeps the markets that symbols have, even if the settings no longer name them.
    pub(super) fn set_markets(&mut self, settings: &MarketSettings) {
        self.markets.set(self.merged(settings));
        self.index_all_splits();
    }

    pub fn merged(&self, settings: &MarketSettings) -> MarketSettings {
        let (mut merged, used) = (settings.clone(), self.markets_in_use());
        for (name, hours) in &self.markets.settings().hours {
            if hours.timezone.is_some() && used.contains(name.as_str()) {
                merged.hours.entry(name.clone()).or_insert_with(|| hours.clone());
            }
        }
        merged
    }

    pub fn markets_in_use(&self) -> HashSet<&str> {
        let own = self.rows.iter().filter_map(|row| row.quote.details.as_ref()?.market.as_deref());
        let old = self.market_changes().filter_map(|(_, change)| change.old_market.as_deref());
        own.chain(old).chain(self.unloaded.values().filter_map(|unloaded| unloaded.market.as_deref())).collect()
    }

    /// None unless the symbol's candles are being sorted into another market's days.
    pub fn market_change(&self, symbol: &Symbol) -> Option<&MarketChange> {
        self.row(symbol)?.facts.market_change.as_deref()
    }

    pub fn market_changes(&self) -> impl Iterator<Item = (&Symbol, &MarketChange)> {
        self.changing_market.iter().filter_map(|symbol| Some((symbol, self.market_change(symbol)?)))
    }

    pub(super) fn set_market_change(&mut self, symbol: &Symbol, change: Option<Box<MarketChange>>) {
        _ = if change.is_some() {
            self.changing_market.insert(symbol.clone())
        } else {
            self.changing_market.remove(symbol)
        };
        if let Some(row) = self.row_mut(symbol) {
            row.facts.market_change = change;
        }
    }

    /// A new row is retired until something happens to it.
    pub(super) fn place_of(&mut self, symbol: &Symbol) -> usize {
        self.index.get(symbol).copied().unwrap_or_else(|| {
            self.unload_retired();
            let mut row = Row::new(symbol.clone(), self.market_of(symbol));
            self.unloaded.remove(symbol).into_iter().for_each(|unloaded| unloaded.restore(&mut row));
            row.clear_details(self.markets.name(row.market));
            self.push(row)
        })
    }

    pub(super) fn replace_rows(&mut self, rows: impl Iterator<Item = Row>) {
        (self.index, self.rows, self.members, self.split_index, self.changed_rows, self.is_changed) =
            Default::default();
        self.changing_market.clear();
        rows.for_each(|row| _ = self.push(row));
        self.index_all_splits();
        self.mark_all_changed();
    }

    fn index_all_splits(&mut self) {
        for index in 0..self.rows.len() {
            if !self.rows[index].splits().is_empty() {
                self.index_splits(index);
            }
        }
    }

    fn push(&mut self, row: Row) -> usize {
        self.members += usize::from(row.facts.presence != Presence::Retired);
        self.index.insert(row.quote.symbol.clone(), self.rows.len());
        self.changing_market.extend(row.facts.market_change.as_ref().map(|_| row.quote.symbol.clone()));
        self.rows.push(row);
        self.is_changed.push(false);
        self.rows.len() - 1
    }

    fn mark_changed(&mut self, row: usize) {
        if !std::mem::replace(&mut self.is_changed[row], true) {
            self.changed_rows.push_back(row);
        }
    }

    pub(super) fn has_changed_bars(&self) -> bool {
        !self.changed_rows.is_empty()
    }

    pub(super) fn mark_all_changed(&mut self) {
        (0..self.rows.len()).for_each(|row| self.mark_changed(row));
        self.split_index.mark_all_changed();
    }

    pub(super) fn take_changes(&mut self) -> std::vec::Drain<'_, (Symbol, Interval, BarChange)> {
        self.changes.drain(..)
    }

    pub(super) fn take_changed_bars(&mut self, most: usize) -> Vec<(Symbol, [Option<Bar>; 4])> {
        let take = |index: usize| {
            self.is_changed[index] = false;
            (self.rows[index].quote.symbol.clone(), self.rows[index].latest_bars.open.clone())
        };
        self.changed_rows.drain(..most.min(self.changed_rows.len())).map(take).collect()
    }

    pub(super) fn save(&self) -> Vec<SavedRow> {
        self.rows.iter().map(Row::save).collect()
    }

    pub(super) fn restore(&mut self, markets: MarketSettings, rows: Vec<SavedRow>) {
        self.markets.set(markets);
        self.changes.clear();
        let restore = |saved: SavedRow| {
            let market = self.markets.find(saved.quote.details.as_ref().and_then(|details| details.market.as_deref()));
            Row::restore(saved, market.unwrap_or_default())
        };
        let rows: Vec<_> = rows.into_iter().map(restore).collect();
        self.replace_rows(rows.into_iter());
    }
}

#[cfg(test)]
mod tests {
    use rust_decimal::Decimal;

    use super::*;

    /// Folds lines of `time price size` and returns the board.
    fn fold(lines: &[&str]) -> Board {
        let mut board = Board::new(TimeZone::get("America/New_York").unwrap());
        for (line, position) in lines.iter().zip(1..) {
            let words: Vec<_> = line.split(' ').collect();
            let tick = Tick::new("A".parse().unwrap(), words[1].parse().unwrap()).size(words[2].parse().unwrap());
            board.apply(
                &tick.at(format!("2026-03-{}Z", words[0]).parse().unwrap()),
                Timestamp::MAX,
                &TickSource::default(),
                position,
            );
        }
        board
    }

    fn figures(board: &Board) -> String {
        let quote: serde_json::Value = serde_json::to_value(&board.rows[0].quote).unwrap();
        let keys = ["price", "prev_close", "change", "change_pct", "open", "high", "low", "volume"];
        keys.map(|key| quote[key].as_str().unwrap_or("-")).join(" ")
    }

    #[test]
    fn change_is_against_the_open_until_there_is_a_close() {
        assert_eq!(figures(&fold(&["25T14:00:00 100 1", "26T03:59:00 101 2"])), "101 - 1 1 100 101 100 3");
        assert_eq!(
            figures(&fold(&["25T14:00:00 100 1", "25T19:00:00 200 2", "26T04:00:00 150 5"])),
            "150 200 -50 -25 150 150 150 5"
        );
    }

    #[test]
    fn a_late_tick_counts_but_does_not_replace_the_price() {
        let board = fold(&["25T14:00:30 100 1", "25T14:02:00 104 1", "25T14:00:10 80 5", "24T14:00:00 7 9"]);
        assert_eq!(figures(&board), "104 7 97 1385.7143 80 104 80 7");
    }

    #[test]
    fn an_untimed_tick_is_never_late_though_the_clock_steps_back() {
        let mut board = fold(&["25T14:00:00 100 1"]);
        let untimed = Tick::new("A".parse().unwrap(), 101.into());
        let (quote, _) =
            board.apply(&untimed, "2026-03-24T00:00:00Z".parse().unwrap(), &TickSource::default(), 2).unwrap();
        assert_eq!((quote.price, quote.time.to_string()), (101.into(), "2026-03-25T14:00:00Z".into()));
    }

    #[test]
    fn a_late_tick_mends_the_previous_close() {
        let ticks =
            ["03T15:00:00 100 1", "04T15:00:00 110 1", "03T16:00:00 105 1", "03T14:00:00 9 1", "02T15:00:00 8 1"];
        assert_eq!(figures(&fold(&ticks)), "110 105 5 4.7619 110 110 110 1");
    }

    #[test]
    fn zero_negative_and_huge_prices_do_not_break_the_arithmetic() {
        assert_eq!(figures(&fold(&["25T14:00:00 0 0", "25T14:01:00 5 0"])), "5 - 5 - 0 5 0 0");
        assert_eq!(figures(&fold(&["25T14:00:00 -10 0", "25T14:01:00 -5 0"])), "-5 - 5 50 -10 -5 -10 0");
        let max = Decimal::MAX;
        let extreme = fold(&[&format!("25T14:00:00 -{max} {max}"), &format!("25T14:01:00 {max} {max}")]);
        assert_eq!(figures(&extreme), format!("{max} - - - -{max} {max} -{max} {max}"));
    }

    #[test]
    fn a_provider_s_summary_is_not_counted_twice() {
        let mut board = fold(&["25T14:00:00 100 10"]);
        let summary = Tick::new("A".parse().unwrap(), 101.into()).size(500.into()).prev_close(50.into());
        let summary = Tick { day_summary: true, ..summary.bar(95.into(), 110.into(), 90.into()) };
        for position in [2, 3] {
            board.apply(&summary, "2026-03-25T14:00:05Z".parse().unwrap(), &TickSource::default(), position);
        }
        assert_eq!(figures(&board), "101 50 51 102 95 110 90 500");
        assert_eq!(board.rows[0].latest_bars.open[0].as_ref().unwrap().prices.high, 101.into());
    }
}
