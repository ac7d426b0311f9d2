//! Applies entries, and tells what came of each.

use std::collections::HashSet;

use jiff::tz::TimeZone;

use super::{
    board::{Board, Source},
    edits::News,
    feeds::{Feeds, Marked},
    lists::Lists,
    receipts::Receipts,
};
use crate::{
    log::{Body, Checkpoint, Entry, Outcome, Prices, Receipt, Refusal},
    model::{Bar, Change, ChannelName, Cursor, FeedStatus, Interval, Lineage, LogEvent, Symbol, limits},
};

pub struct State {
    /// The position of the last event.
    head: u64,
    lineage: Lineage,
    board: Board,
    lists: Lists,
    channels: HashSet<ChannelName>,
    receipts: Receipts,
    feeds: Feeds,
    prices: Option<Prices>,
    /// Whether an entry has been taken that format version 1 cannot express.
    beyond_version_1: bool,
}

impl State {
    pub fn new(epoch: u64, zone: TimeZone) -> Self {
        Self {
            head: 0,
            lineage: Lineage::new(epoch),
            board: Board::new(zone),
            lists: Lists::default(),
            channels: HashSet::new(),
            receipts: Receipts::default(),
            feeds: Feeds::default(),
            prices: None,
            beyond_version_1: false,
        }
    }

    /// The position of the last event.
    pub fn head(&self) -> u64 {
        self.head
    }

    pub fn board(&self) -> &Board {
        &self.board
    }

    pub fn lists(&self) -> &Lists {
        &self.lists
    }

    /// Of the feed that runs as a server's only one, or of none.
    pub fn sole_feed(&self) -> &FeedStatus {
        &self.feeds.sole.1
    }

    /// None until the first price.
    pub fn prices(&self) -> Option<Prices> {
        self.prices
    }

    /// What entries have done to closed bars since the last call.
    pub fn take_changes(&mut self) -> impl ExactSizeIterator<Item = (Symbol, Interval, Change)> {
        self.board.take_changes()
    }

    /// Up to `most` symbols whose open bars have changed since they were last taken.
    pub fn take_stirred(&mut self, most: usize) -> Vec<(Symbol, [Option<Bar>; 4])> {
        self.board.take_stirred(most)
    }

    pub fn has_stirred(&self) -> bool {
        self.board.has_stirred()
    }

    /// Offers all open bars again, when some that were taken could not be saved.
    pub fn stir_all(&mut self) {
        self.board.stir_all();
    }

    /// The answer to an entry that would change nothing, because it is a repeat or is refused.
    pub fn foregone(&self, entry: &Entry) -> Option<Outcome> {
        if let Some(outcome) = entry.idempotency.and_then(|asked| self.receipts.recall(&asked)) {
            return Some(outcome);
        }
        match entry.feed.map(|mark| self.feeds.judge(mark)) {
            Some(Marked::Repeat) => return Some(Ok(self.receipt(0))),
            Some(Marked::TakenOver) => return Some(Err(Refusal::FeedTakenOver)),
            Some(Marked::New) | None => {}
        }
        let has_room = match &entry.body {
            Body::Ticks { ticks, .. } => self.board.has_room_for(ticks.iter().map(|tick| &tick.symbol)),
            Body::Edit(edit)
                if self.feeds.writer(entry).is_some_and(|feed| self.board.has_dropped(&edit.symbol, &feed.name)) =>
            {
                return Some(Ok(self.receipt(0)));
            }
            Body::Edit(edit) => return self.board.refusal(edit).map(Err),
            Body::List { edit, .. } => return self.lists.refusal(edit).map(Err),
            Body::RemoveChannel(name) if !self.channels.contains(name) => return Some(Err(Refusal::UnknownChannel)),
            Body::Message(name, _) if self.channels.len() >= limits::CHANNELS && !self.channels.contains(name) => {
                return Some(Err(Refusal::TooManyChannels));
            }
            _ => true,
        };
        (!has_room).then_some(Err(Refusal::TooManySymbols))
    }

    pub fn apply(&mut self, entry: &Entry, emit: &mut dyn FnMut(LogEvent<'_>)) -> Outcome {
        if let Some(outcome) = self.foregone(entry) {
            return outcome;
        }
        if let Some(status) = self.feeds.take(entry) {
            emit(LogEvent::Status(&status));
        }
        self.beyond_version_1 |= !entry.body.fits_version_1();
        let (before, mut changed_candles) = (self.head, None);
        match &entry.body {
            Body::Ticks { received, ticks } => {
                self.note_prices(entry);
                let source = self.feeds.writer(entry).map(source).unwrap_or_default();
                for tick in ticks {
                    if let Some(quote) = self.board.apply(tick, *received, &source, self.head + 1) {
                        self.head += 1;
                        emit(LogEvent::Quote(self.lineage.cursor(self.head), quote));
                    }
                }
            }
            Body::Message(name, message) => {
                self.channels.insert(name.clone());
                emit(LogEvent::Message(self.advance(), name, message));
            }
            Body::Status(_) | Body::NamedStatus(_) | Body::FeedGone(_) => {}
            Body::Backlogs(all) => all.iter().for_each(|(symbol, backlog)| self.board.set_backlog(symbol, *backlog)),
            Body::Epoch(epoch) => {
                self.lineage.begin(*epoch, self.head + 1);
                emit(LogEvent::Epoch(&self.lineage));
            }
            // It needs the archive, and comes back as `Edited`.
            Body::Edit(_) => {}
            Body::Edited { edit, standing, changed } => {
                changed_candles = Some(u64::from(*changed));
                if let Some(split) = self.board.restatement(edit) {
                    self.lists.split(&edit.symbol, split, entry.feed.is_some(), |name, list| {
                        self.head += 1;
                        emit(LogEvent::List(self.lineage.cursor(self.head), name, Some(list)));
                        self.lineage.cursor(self.head)
                    });
                }
                let cursor = self.lineage.cursor(self.head + 1);
                match self.board.settle(edit, standing, cursor.position) {
                    Some(News::Quote(quote)) => emit(LogEvent::Quote(cursor, quote)),
                    Some(News::Removed) => emit(LogEvent::Removed(cursor, &edit.symbol)),
                    None => return self.finish(entry, u64::from(*changed)),
                }
                self.head = cursor.position;
                self.note_prices(entry);
            }
            Body::RemoveChannel(name) => {
                self.channels.remove(name);
                emit(LogEvent::ChannelRemoved(self.advance(), name));
            }
            Body::List { received, edit } => {
                let version = self.advance();
                self.lists.edit(edit, *received, version);
                emit(LogEvent::List(version, &edit.name, edit.list.as_ref()));
            }
            Body::Markets(settings) => self.board.set_markets(settings),
            Body::Prune(cuts) => {
                cuts.iter().for_each(|(symbol, interval, before)| self.board.prune(symbol, *interval, *before));
            }
        }
        self.finish(entry, changed_candles.unwrap_or(self.head - before))
    }

    fn finish(&mut self, entry: &Entry, accepted: u64) -> Outcome {
        let receipt = self.receipt(accepted);
        if let Some(idempotency) = entry.idempotency {
            self.receipts.remember(idempotency, receipt);
        }
        Ok(receipt)
    }

    /// A feed says what its prices are. Published ones count as real, but make no simulated board real.
    fn note_prices(&mut self, entry: &Entry) {
        self.prices = self.feeds.writer(entry).map(Prices::of).or(self.prices).or(Some(Prices::Real));
    }

    /// The place of the next event.
    fn advance(&mut self) -> Cursor {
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
            channels: Vec::new(),
            recent_quotes: None,
            receipts: self.receipts.save(),
            feed_mark: self.feeds.sole.0,
            feed: self.feeds.sole.1.clone(),
            named_feeds: self.feeds.named.clone(),
            prices: self.prices,
            beyond_version_1: self.beyond_version_1,
        }
    }

    pub fn restore(&mut self, saved: Checkpoint) {
        self.board.restore(saved.markets, saved.rows);
        self.lists = Lists(saved.lists);
        self.channels =
            saved.channels.into_iter().filter(|channel| !channel.is_removed).map(|channel| channel.name).collect();
        self.receipts = Receipts::default();
        saved.receipts.into_iter().for_each(|(idempotency, receipt)| self.receipts.remember(idempotency, receipt));
        (self.head, self.lineage) = (saved.head, saved.lineage);
        self.feeds = Feeds { sole: (saved.feed_mark, saved.feed), named: saved.named_feeds };
        (self.prices, self.beyond_version_1) = (saved.prices, saved.beyond_version_1);
    }
}

fn source(feed: &FeedStatus) -> Source {
    Source { feed: Some(feed.name.as_str().into()), origin: feed.origin() }
}
