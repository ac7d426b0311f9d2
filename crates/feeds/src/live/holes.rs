//! Where each symbol's candles lack trades, and when to fetch them.

use std::{collections::HashMap, time::Duration};

use jiff::Timestamp;
use parking_lot::Mutex;
use tickwire_model::{Backlog, Backoff, Followed, Symbol, Tick, tick::TickKind, time};
use tokio::{
    sync::Notify,
    time::{Instant, sleep_until},
};

/// How long after its end a provider's candle is taken to have all its trades.
const SETTLE_SECONDS: i64 = 10;
/// Lets a subscription take hold, and bring a price, before history is fetched.
const SUBSCRIBING: Duration = Duration::from_secs(1);
const RETRY: Backoff = Backoff::new(Duration::from_secs(5), Duration::from_secs(600));

#[derive(Default)]
pub struct Holes {
    book: Mutex<Book>,
    changed: Notify,
}

#[derive(Default)]
struct Book {
    tracks: HashMap<Symbol, HistoryTrack>,
    is_streaming: bool,
    /// Counts the holes that were opened or widened.
    openings: u64,
}

struct HistoryTrack {
    /// The epoch second up to which it has its trades, but for the hole.
    reached: i64,
    /// Trades before this epoch second are in candles that the provider gave.
    filled_to: i64,
    has_past: bool,
    hole: Option<Hole>,
}

struct Hole {
    from: i64,
    /// When the stream took over again. None while it has not.
    until: Option<i64>,
    due: Option<Instant>,
    opening: u64,
    is_first: bool,
    failures: u32,
}

pub struct Job {
    pub symbol: Symbol,
    /// `i64::MIN` for a symbol with no candles.
    pub from: i64,
    pub has_past: bool,
    /// Whether nothing has been missed since the symbol's first price.
    pub is_first: bool,
    /// Of earlier tries.
    pub failures: u32,
    opening: u64,
}

impl HistoryTrack {
    fn backlog(&self) -> Backlog {
        Backlog { has_past: self.has_past, missed_from: self.hole.as_ref().map(|hole| hole.from), ..Backlog::default() }
    }
}

impl Book {
    fn open(
        &mut self,
        symbol: &Symbol,
        from: i64,
        until: Option<i64>,
        due: Option<Instant>,
    ) -> Option<(Symbol, Backlog)> {
        let track = self.tracks.get_mut(symbol)?;
        self.openings += 1;
        let old = track.hole.take();
        let from = old.as_ref().map_or(from, |old| old.from.min(from));
        let is_first = track.reached == i64::MIN;
        let due = old.and_then(|old| old.due).into_iter().chain(due).min();
        track.hole = Some(Hole { from, until, due, opening: self.openings, is_first, failures: 0 });
        Some((symbol.clone(), track.backlog()))
    }
}

/// When the minute that holds `second` will have settled.
fn after_the_minute(second: i64, now: Timestamp) -> Instant {
    let settled = second - second.rem_euclid(60) + 60 + SETTLE_SECONDS;
    Instant::now() + Duration::from_secs(u64::try_from(settled - now.as_second()).unwrap_or(0))
}

// Each `now` is the provider's, and what is returned belongs in the log.
impl Holes {
    pub fn add(&self, added: &[Followed], now: Timestamp) -> Vec<(Symbol, Backlog)> {
        let mut book = self.book.lock();
        let until = book.is_streaming.then(|| (now + SUBSCRIBING).as_second());
        let due = Some(Instant::now() + if book.is_streaming { SUBSCRIBING / 2 } else { SUBSCRIBING * 3 });
        let open = |Followed { symbol, reached, backlog, .. }: &Followed| {
            let reached = reached.unwrap_or(i64::MIN);
            book.tracks.insert(
                symbol.clone(),
                HistoryTrack { reached, filled_to: i64::MIN, has_past: backlog.has_past, hole: None },
            );
            book.open(symbol, backlog.missed_from.unwrap_or(i64::MAX).min(reached), until, due)
        };
        self.changed.notify_one();
        added.iter().filter_map(open).collect()
    }

    pub fn has(&self, symbol: &Symbol) -> bool {
        self.book.lock().tracks.contains_key(symbol)
    }

    pub fn forget(&self, symbols: &[Symbol]) {
        let mut book = self.book.lock();
        symbols.iter().for_each(|symbol| _ = book.tracks.remove(symbol));
    }

    /// Also takes the size off a trade that comes after the provider's candle for it.
    pub fn note(&self, ticks: &mut [Tick]) {
        let mut book = self.book.lock();
        for tick in ticks.iter_mut().filter(|tick| tick.kind != TickKind::Sides) {
            let Some(track) = book.tracks.get_mut(&tick.symbol) else { continue };
            let second = time::floor_second(tick.time.unwrap_or_else(Timestamp::now));
            track.reached = track.reached.max(second);
            if second < track.filled_to && !tick.day_summary {
                tick.size = None;
            }
        }
    }

    pub fn note_outage(&self) -> Vec<(Symbol, Backlog)> {
        let mut book = self.book.lock();
        if !std::mem::take(&mut book.is_streaming) {
            return Vec::new();
        }
        let reached: Vec<_> = book.tracks.iter().map(|(symbol, track)| (symbol.clone(), track.reached)).collect();
        reached.iter().filter_map(|(symbol, from)| book.open(symbol, *from, None, None)).collect()
    }

    /// Returns whether that is news.
    pub fn note_streaming(&self, now: Timestamp) -> bool {
        let mut book = self.book.lock();
        if std::mem::replace(&mut book.is_streaming, true) {
            return false;
        }
        for hole in book.tracks.values_mut().filter_map(|track| track.hole.as_mut()) {
            (hole.until, hole.due) = (Some((now + SUBSCRIBING).as_second()), Some(Instant::now() + SUBSCRIBING / 2));
        }
        self.changed.notify_one();
        true
    }

    /// For trades that went missing on a socket that stayed open.
    pub fn note_missed(&self, symbol: &Symbol, from: Timestamp, now: Timestamp) -> Vec<(Symbol, Backlog)> {
        let mut book = self.book.lock();
        let until = book.is_streaming.then(|| now.as_second());
        self.changed.notify_one();
        let from = time::floor_second(from);
        book.open(symbol, from, until, Some(after_the_minute(from, now))).into_iter().collect()
    }

    /// Of those that are due, the newest goes first: someone is looking at it.
    pub async fn next(&self) -> Job {
        loop {
            let soonest = {
                let (mut book, now) = (self.book.lock(), Instant::now());
                let holes = book
                    .tracks
                    .iter_mut()
                    .filter_map(|(symbol, track)| Some((symbol, track.has_past, track.hole.as_mut()?)));
                let due = holes.filter(|(.., hole)| hole.due.is_some_and(|due| due <= now));
                if let Some((symbol, has_past, hole)) = due.max_by_key(|(_, has_past, hole)| {
                    (!has_past, hole.due.filter(|_| !has_past), std::cmp::Reverse(hole.due))
                }) {
                    hole.due = None;
                    return Job {
                        symbol: symbol.clone(),
                        from: hole.from,
                        has_past,
                        is_first: hole.is_first,
                        failures: hole.failures,
                        opening: hole.opening,
                    };
                }
                book.tracks.values().filter_map(|track| track.hole.as_ref()?.due).min()
            };
            tokio::select! {
                () = self.changed.notified() => {}
                () = sleep_until(soonest.unwrap_or_else(Instant::now)), if soonest.is_some() => {}
            }
        }
    }

    pub fn note_filled(&self, symbol: &Symbol, to: i64) {
        if let Some(track) = self.book.lock().tracks.get_mut(symbol) {
            track.filled_to = track.filled_to.max(to);
        }
    }

    /// For a job that has fetched all that the provider had at `began`. The minute in progress comes later.
    pub fn finish(&self, job: &Job, began: Timestamp, now: Timestamp) -> Vec<(Symbol, Backlog)> {
        let mut book = self.book.lock();
        let Some(track) = book.tracks.get_mut(&job.symbol) else { return Vec::new() };
        if let Some(hole) = track.hole.as_mut().filter(|hole| hole.opening == job.opening) {
            let settled = (began.as_second() - SETTLE_SECONDS).div_euclid(60) * 60;
            (hole.from, hole.failures) = (hole.from.max(settled), 0);
            hole.due = hole.due.or(hole.until.map(|until| after_the_minute(until, now)));
            track.hole.take_if(|hole| hole.until.is_some_and(|until| until < settled));
            (track.has_past, track.reached) = (true, if track.reached == i64::MIN { settled } else { track.reached });
        }
        vec![(job.symbol.clone(), track.backlog())]
    }

    pub fn try_again(&self, job: &Job) {
        self.try_at(job, Instant::now() + RETRY.after(job.failures));
    }

    pub fn try_at(&self, job: &Job, due: Instant) {
        if let Some(hole) = self.book.lock().tracks.get_mut(&job.symbol).and_then(|track| track.hole.as_mut()) {
            (hole.due, hole.failures) = (Some(due), hole.failures.saturating_add(1));
        }
    }
}
