//! Applies entries, and tells what came of each.

use std::collections::HashSet;

use jiff::{Timestamp, tz::TimeZone};
use tickwire_model::{
    Action, Bar, ChannelName, Cursor, Edit, FeedStatus, Interval, ListEdit, Quote, Symbol, Tick, alert::AlertEntry,
    calls::CallCount, limits, people::PersonChange,
};

use super::{
    alerts::AlertBook,
    audit::{self, AuditTrail},
    board::{Board, TickSource},
    edits::News,
    events::EventSink,
    feeds::{FeedStatuses, Marked},
    lists::ListBook,
    people::PeopleBook,
    receipts::Receipts,
};
use crate::{
    BarChange, Body, ChangedAdjustments, Checkpoint, Entry, LatestBars, Lineage, LogEvent, Outcome, PriceOrigin,
    Receipt, Refusal, Rules, SavedChannel,
};

pub struct State {
    /// The position of the last event.
    pub(crate) head: u64,
    pub(crate) lineage: Lineage,
    pub(crate) board: Board,
    pub(crate) lists: ListBook,
    pub(crate) alerts: AlertBook,
    pub(crate) people: PeopleBook,
    audit: AuditTrail,
    channels: HashSet<ChannelName>,
    receipts: Receipts,
    feeds: FeedStatuses,
    prices: Option<PriceOrigin>,
    /// Whether an entry has been taken that format version 1 cannot express.
    beyond_version_1: bool,
}

impl State {
    pub fn new(epoch: u64, zone: TimeZone) -> Self {
        Self {
            head: 0,
            lineage: Lineage::new(epoch),
            board: Board::new(zone),
            lists: ListBook::default(),
            alerts: AlertBook::default(),
            people: PeopleBook::default(),
            audit: AuditTrail::default(),
            channels: HashSet::new(),
            receipts: Receipts::default(),
            feeds: FeedStatuses::default(),
            prices: None,
            beyond_version_1: false,
        }
    }

    /// The position of the last event.
    pub fn head(&self) -> u64 {
        self.head
    }

    pub fn rules(&self) -> Rules {
        self.board.rules
    }

    pub fn board(&self) -> &Board {
        &self.board
    }

    pub fn lists(&self) -> &ListBook {
        &self.lists
    }

    pub fn calls(&self, feed: &str) -> CallCount {
        self.feeds.calls(feed)
    }

    pub fn alerts(&self) -> &AlertBook {
        &self.alerts
    }

    pub fn people(&self) -> &PeopleBook {
        &self.people
    }

    pub fn audit(&self) -> &AuditTrail {
        &self.audit
    }

    /// Of the feed that runs as a server's only one, or of none.
    pub fn sole_feed(&self) -> &FeedStatus {
        &self.feeds.sole.1
    }

    /// None until the first price.
    pub fn prices(&self) -> Option<PriceOrigin> {
        self.prices
    }

    /// What entries have done to closed bars since the last call.
    pub fn take_changes(&mut self) -> impl ExactSizeIterator<Item = (Symbol, Interval, BarChange)> {
        self.board.take_changes()
    }

    /// Up to `most` symbols whose open bars have changed since they were last taken.
    pub fn take_changed_bars(&mut self, most: usize) -> Vec<(Symbol, [Option<Bar>; 4])> {
        self.board.take_changed_bars(most)
    }

    pub fn take_changed_adjustments(&mut self) -> ChangedAdjustments {
        self.board.take_changed_adjustments()
    }

    pub fn has_changed_bars(&self) -> bool {
        self.board.has_changed_bars()
    }

    /// Offers all open bars again, when some that were taken could not be saved.
    pub fn mark_all_changed(&mut self) {
        self.board.mark_all_changed();
    }

    /// The answer to an entry that would change nothing, because it is a repeat or is refused.
    pub fn known_outcome(&self, entry: &Entry) -> Option<Outcome> {
        if let Some(outcome) = entry.idempotency.and_then(|asked| self.receipts.recall(&asked)) {
            return Some(outcome);
        }
        match entry.feed.map(|mark| self.feeds.judge(mark)) {
            Some(Marked::Repeat) => return Some(Ok(self.receipt(0))),
            Some(Marked::TakenOver) => return Some(Err(Refusal::FeedTakenOver)),
            Some(Marked::New) | None => {}
        }
        if self.board.unloaded_in(&entry.body).next().is_some() {
            return Some(Err(Refusal::Unloaded));
        }
        let is_current = entry.rules.max(self.board.rules) == Rules::Current;
        let has_room = match &entry.body {
            Body::Ticks { ticks, .. } => {
                let refusal = || ticks.iter().find_map(|tick| self.board.tick_refusal(tick));
                if let Some(refusal) = is_current.then(refusal).flatten() {
                    return Some(Err(refusal));
                }
                self.board.has_room_for(ticks.iter().map(|tick| &tick.symbol))
            }
            Body::Edit(edit)
                if self.feeds.writer(entry).is_some_and(|feed| self.board.has_dropped(&edit.symbol, &feed.name)) =>
            {
                return Some(Ok(self.receipt(0)));
            }
            Body::Edit(Edit { symbol, action: Action::Regroup { before, .. } })
                if self.board.market_change(symbol).is_none_or(|change| change.before != *before) =>
            {
                return Some(Ok(self.receipt(0)));
            }
            Body::Edit(edit) => {
                let rehearse = || (is_current && entry.is_split()).then(|| self.rehearse(&edit.symbol, &edit.action));
                return self.board.refusal(edit).or_else(|| rehearse()?.err()).map(Err);
            }
            Body::List { edit, .. } if !self.may_edit_list(edit, entry.author.as_deref()) => {
                return Some(Err(Refusal::UnknownList));
            }
            Body::HandOver(what, to) => return self.hand_over_refusal(what, to).map(Err),
            Body::Alerts(AlertEntry::Add(alert))
                if alert.ownership.as_ref().is_some_and(|it| self.people.get(it.owner.as_str()).is_none()) =>
            {
                return Some(Err(Refusal::UnknownPerson));
            }
            Body::List { edit, received } => return self.lists.refusal(edit, *received, &self.board).map(Err),
            Body::Alerts(entry) => return self.alerts.refusal(entry, &self.lists, &self.board).map(Err),
            Body::Person(entry) => return self.people.refusal(entry, &self.board).map(Err),
            Body::Calls(feed, spending) if self.calls(feed).after(*spending).is_none() => {
                return Some(Err(Refusal::TooManyCalls));
            }
            Body::RemoveChannel(name) if !self.channels.contains(name) => return Some(Err(Refusal::UnknownChannel)),
            Body::Message(name, _) if self.channels.len() >= limits::CHANNELS && !self.channels.contains(name) => {
                return Some(Err(Refusal::TooManyChannels));
            }
            _ => true,
        };
        (!has_room).then_some(Err(Refusal::TooManySymbols))
    }

    pub fn apply(&mut self, entry: &Entry, emit: &mut dyn FnMut(LogEvent<'_>)) -> Outcome {
        if let Some(outcome) = self.known_outcome(entry) {
            return outcome;
        }
        if entry.rules > self.board.rules {
            self.upgrade();
        }
        if let Some(status) = self.feeds.take(entry) {
            emit(LogEvent::Status(&status));
        }
        if let Some(author) = &entry.author {
            audit::lines(&entry.body, self).into_iter().for_each(|line| self.audit.add(author, line));
        }
        self.beyond_version_1 |= !entry.body.fits_version_1();
        let written = entry.author.as_ref().map_or(Timestamp::UNIX_EPOCH, |author| author.time);
        let (before, mut accepted, mut last_quote) = (self.head, None, None);
        match &entry.body {
            Body::Ticks { received, ticks } => {
                self.note_prices(entry);
                let (quotes, last) =
                    self.take_ticks(ticks, *received, &self.feeds.writer(entry).map(source).unwrap_or_default(), emit);
                (accepted, last_quote) = (Some(quotes), last);
            }
            Body::Message(name, message) => {
                self.channels.insert(name.clone());
                emit(LogEvent::Message(self.advance(), name, message));
            }
            Body::Status(_) | Body::NamedStatus(_) | Body::FeedGone(_) | Body::Upgrade | Body::Note { .. } => {}
            Body::Person(entry) => {
                if let PersonChange::Remove = entry.change {
                    self.remove_belongings(&entry.name, written, emit);
                }
                self.people.apply(entry, &self.board);
            }
            Body::Calls(feed, spending) => self.feeds.spend(feed, *spending),
            Body::Backlogs(all) => all.iter().for_each(|(symbol, backlog)| self.board.set_backlog(symbol, *backlog)),
            Body::Epoch(epoch) => {
                self.lineage.begin(*epoch, self.head + 1);
                emit(LogEvent::Epoch(&self.lineage));
            }
            // It needs the archive, and comes back as `Edited`.
            Body::Edit(_) => {}
            Body::Edited { edit, latest_bars, changed, market_change } => {
                accepted = Some(u64::from(*changed));
                let is_step = matches!(edit.action, Action::Regroup { .. });
                let is_news = (*changed > 0 || is_step) && market_change.is_none();
                if self.settle(edit, latest_bars, entry.feed.is_some(), emit) {
                    self.note_prices(entry);
                }
                self.board.set_market_change(&edit.symbol, market_change.clone());
                if is_news {
                    self.tell_of_edit(&edit.symbol, before, emit);
                }
            }
            Body::RemoveChannel(name) => {
                self.channels.remove(name);
                emit(LogEvent::ChannelRemoved(self.advance(), name));
            }
            Body::List { received, edit } => self.edit_list(edit, *received, emit),
            Body::HandOver(what, to) => self.hand_over(what, to, written, emit),
            Body::Alerts(entry) => {
                let mut events = EventSink { head: &mut self.head, lineage: &self.lineage, emit };
                self.alerts.apply(entry, &self.board, &self.lists, &mut events);
            }
            Body::Markets(settings) => self.board.set_markets(settings),
            Body::Prune(cuts) => {
                cuts.iter().for_each(|(symbol, interval, before)| self.board.prune(symbol, *interval, *before));
            }
        }
        self.alerts.seal();
        let mut receipt = self.receipt(accepted.unwrap_or(self.head - before));
        // A publisher is given the id of its last tick, and not that of a firing behind it.
        receipt.position = last_quote.unwrap_or(receipt.position);
        self.finish(entry, receipt)
    }

    pub(crate) fn edit_list(&mut self, edit: &ListEdit, received: Timestamp, emit: &mut dyn FnMut(LogEvent<'_>)) {
        let (version, before) = (self.advance(), self.lists.get(&edit.name).cloned());
        self.lists.edit(edit, received, version, &self.board);
        let [before, after] = [before.as_ref(), self.lists.get(&edit.name)].map(|saved| saved.map(|saved| &saved.list));
        self.alerts.follow_list(&edit.name, [before, after], received, &self.board);
        emit(LogEvent::List(version, &edit.name, after));
    }

    fn upgrade(&mut self) {
        self.board.rules = Rules::Current;
        self.lists.upgrade(&self.board);
        self.alerts.upgrade(&self.board);
    }

    /// Returns how many quotes came of them, and the position of the last.
    fn take_ticks(
        &mut self,
        ticks: &[Tick],
        received: Timestamp,
        source: &TickSource,
        emit: &mut dyn FnMut(LogEvent<'_>),
    ) -> (u64, Option<u64>) {
        let (mut quotes, mut last) = (0, None);
        for tick in ticks {
            let time = tick.time.unwrap_or(received);
            // A split counts before the first tick of its day, though the timer may not have told of it yet.
            if self.board.split_index.is_due(&tick.symbol, time) && self.board.rules == Rules::Current {
                let before = self.board.quote(&tick.symbol).cloned();
                self.change_splits(&tick.symbol, &Action::BeginSplits(time), emit);
                self.announce(&tick.symbol, before, emit);
            }
            let mut events = EventSink { head: &mut self.head, lineage: &self.lineage, emit };
            let Some((quote, trade)) = self.board.apply(tick, received, source, *events.head + 1) else { continue };
            let cursor = events.advance();
            (events.emit)(LogEvent::Quote(cursor, quote));
            self.alerts.take_tick(&tick.symbol, received, trade, &mut events);
            (quotes, last) = (quotes + 1, Some(cursor.position));
        }
        (quotes, last)
    }

    /// Finishes an edit whose work on the archive is done. False if the symbol's streams have nothing to be told.
    fn settle(
        &mut self,
        edit: &Edit,
        latest_bars: &LatestBars,
        is_from_feed: bool,
        emit: &mut dyn FnMut(LogEvent<'_>),
    ) -> bool {
        let (symbol, before) = (&edit.symbol, self.board.quote(&edit.symbol).cloned());
        if self.board.rules == Rules::Current {
            self.change_splits(symbol, &edit.action, emit);
        }
        let mut events = EventSink { head: &mut self.head, lineage: &self.lineage, emit };
        if let Some(split) = self.board.restatement(edit).filter(|_| self.board.rules == Rules::Older) {
            self.alerts.rewrite_for_split(&edit.symbol, split);
            self.lists.rewrite_for_split(&edit.symbol, split, is_from_feed, |name, list| {
                let version = events.advance();
                (events.emit)(LogEvent::List(version, name, Some(list)));
                version
            });
        }
        if let Action::Fill(fill) = &edit.action {
            self.alerts.take_fill(&edit.symbol, fill, &mut events);
        }
        let is_held = matches!(edit.action, Action::Retire { purge: true })
            && (self.lists.holdings_of(symbol).next().is_some() || self.alerts.has_level_of(symbol));
        self.board.settle(edit, latest_bars, self.head + 1, is_held);
        self.announce(symbol, before, emit)
    }

    /// Does what an edit does to a symbol's splits, and derives its quote, holdings and levels anew.
    fn change_splits(&mut self, symbol: &Symbol, action: &Action, emit: &mut dyn FnMut(LogEvent<'_>)) {
        let Ok(splits) = self.board.splits_after(symbol, action, self.head) else { return };
        if self.board.set_splits(symbol, splits) {
            self.tell_of_edit(symbol, self.head, emit);
            let splits = self.board.splits(symbol);
            self.alerts.follow_splits(symbol, &splits);
            let mut events = EventSink { head: &mut self.head, lineage: &self.lineage, emit };
            self.lists.follow_splits(symbol, &splits, &mut events);
        }
    }

    /// Of one that came when the last event stood at `position`.
    fn tell_of_edit(&mut self, symbol: &Symbol, position: u64, emit: &mut dyn FnMut(LogEvent<'_>)) {
        let is_current = self.board.rules == Rules::Current;
        if let Some(row) = self.board.row_mut(symbol).filter(|_| is_current) {
            (row.facts.edited_after, row.facts.edits) = (Some(position), row.facts.edits.wrapping_add(1));
        }
        emit(LogEvent::Edited(symbol));
    }

    /// Tells streams if a symbol's quote is no longer this one, and returns whether it did.
    fn announce(&mut self, symbol: &Symbol, before: Option<Quote>, emit: &mut dyn FnMut(LogEvent<'_>)) -> bool {
        let Some(news) = self.board.news(symbol, before, self.head + 1) else { return false };
        self.head += 1;
        let cursor = self.lineage.cursor(self.head);
        emit(match news {
            News::Quote(quote) => LogEvent::Quote(cursor, quote),
            News::Removed => LogEvent::Removed(cursor, symbol),
        });
        true
    }

    fn finish(&mut self, entry: &Entry, receipt: Receipt) -> Outcome {
        if let Some(idempotency) = entry.idempotency {
            self.receipts.remember(idempotency, receipt);
        }
        Ok(receipt)
    }

    /// A feed says what its prices are. Published ones count as real, but make no simulated board real.
    fn note_prices(&mut self, entry: &Entry) {
        self.prices = self.feeds.writer(entry).map(PriceOrigin::of).or(self.prices).or(Some(PriceOrigin::Real));
    }

    /// The place of the next event.
    pub(crate) fn advance(&mut self) -> Cursor {
        self.head += 1;
        self.lineage.cursor(self.head)
    }

    fn receipt(&self, accepted: u64) -> Receipt {
        let Cursor { epoch, position } = self.lineage.cursor(self.head);
        Receipt { epoch, position, accepted: accepted as u32 }
    }

    /// All but the recent events, which the fan-out holds.
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            head: self.head,
            lineage: self.lineage.clone(),
            markets: self.board.market_settings().clone(),
            rows: self.board.save(),
            lists: self.lists.0.clone(),
            alerts: self.alerts.save(),
            channels: self.channels.iter().cloned().map(SavedChannel::empty).collect(),
            recent_quotes: None,
            receipts: self.receipts.save(),
            feed_mark: self.feeds.sole.0,
            feed: self.feeds.sole.1.clone(),
            named_feeds: self.feeds.named.clone(),
            calls: self.feeds.calls.clone(),
            prices: self.prices,
            beyond_version_1: self.beyond_version_1,
            rules: self.board.rules,
            split_revision: self.board.split_revision,
            unloaded: self.board.unloaded.clone(),
            people: self.people.all().cloned().collect(),
            audit: self.audit.entries().cloned().collect(),
        }
    }

    pub fn restore(&mut self, saved: Checkpoint) {
        (self.board.rules, self.board.split_revision) = (saved.rules, saved.split_revision);
        self.board.unloaded = saved.unloaded;
        self.board.restore(saved.markets, saved.rows);
        (self.lists, self.alerts) = (ListBook(saved.lists), AlertBook::restore(saved.alerts));
        self.channels =
            saved.channels.into_iter().filter(|channel| !channel.is_removed).map(|channel| channel.name).collect();
        self.channels.remove(&ChannelName::firings());
        (self.people, self.audit) = (PeopleBook::restore(saved.people), AuditTrail(saved.audit.into()));
        self.receipts = Receipts::default();
        saved.receipts.into_iter().for_each(|(idempotency, receipt)| self.receipts.remember(idempotency, receipt));
        (self.head, self.lineage) = (saved.head, saved.lineage);
        self.feeds = FeedStatuses { sole: (saved.feed_mark, saved.feed), named: saved.named_feeds, calls: saved.calls };
        (self.prices, self.beyond_version_1) = (saved.prices, saved.beyond_version_1);
    }
}

fn source(feed: &FeedStatus) -> TickSource {
    TickSource { feed: Some(feed.name.as_str().into()), origin: feed.origin() }
}
