//! The promise, as a seeded property on virtual time: server and client together, with no sockets.
//!
//! Whatever is published, cut, stalled, pushed out of history, restarted or rolled back, a client's events are exactly the
//! matching ones in order unless a `gap` came first, and its board ends equal to the server's.

use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};

use fastrand::Rng;
use jiff::{Timestamp, tz::TimeZone};
use tickwire_fold::{Body, Checkpoint, Entry, State};
use tickwire_model::{
    ChannelName, Cursor, FeedState, FeedStatus, Filter, Hello, Message, Quote, Symbol, Tick,
    event::Leave,
    sse::{Event, Follower, Interruption},
};

use super::{
    budget::Budget,
    event::EventContent,
    reader::{Reader, Topic},
    recent::{HistorySize, Recent, Restart},
    session::{Step, StreamSession, StreamSource, Timing},
    view::ReaderView,
};

/// Enough that a snapshot takes several chunks while the readers' budget is spent.
const SYMBOLS: [&str; 20] = [
    "AAPL", "AMD", "AMZN", "MSFT", "NVDA", "BTC/USD", "A1", "A2", "A3", "A4", "A5", "A6", "A7", "A8", "A9", "B1", "B2",
    "B3", "B4", "B5",
];
const TIMING: Timing = Timing { heartbeat: Duration::from_secs(3), retry: Duration::ZERO };

/// Each position's quote, recorded as it was folded; none for a channel's message.
type Record = Vec<Option<Quote>>;

#[derive(Default)]
struct Tally {
    quotes: usize,
    leaves: usize,
    gaps: BTreeMap<String, usize>,
    resumes: usize,
    leaves_after_gaps: usize,
    rollbacks: usize,
}

struct Client {
    filter: Filter,
    follower: Follower,
    session: Option<StreamSession>,
    board: BTreeMap<Symbol, Quote>,
    /// The position up to which it has had everything; none while it waits for a snapshot.
    thread: Option<u64>,
    snapshot: BTreeMap<Symbol, Quote>,
    last_update: BTreeMap<Symbol, Instant>,
    stalled: bool,
    /// Whether it keeps its board across a gap, and so relies on `leave`.
    keeps_board: bool,
    has_synced: bool,
    /// Whether it has had part of a snapshot since its last `synced`.
    saw_past_its_id: bool,
    /// The feed's name, as it was last told.
    feed: String,
}

impl Client {
    fn new(rng: &mut Rng) -> Self {
        let mut filter = Filter::default();
        let options = [
            ("symbols", ["AAPL", "A*", "msft,nvda,amd", "*/USD,AMD"]),
            ("exclude", ["AMD", "*A", "MSFT", "AM*"]),
            ("min_price", ["90", "100", "104", "108"]),
            ("min_change_pct", ["1", "3", "5", "8"]),
            ("max_rate", ["0.5", "1", "4", "20"]),
            ("snapshot", ["always", "auto", "always", "auto"]),
        ];
        for (key, values) in options {
            if rng.u8(..3) == 0 {
                filter.set(key, values[rng.usize(..4)]).unwrap();
            }
        }
        let (follower, session, board, thread, snapshot, last_update, stalled, has_synced, feed) = Default::default();
        Self {
            filter,
            follower,
            session,
            board,
            thread,
            snapshot,
            last_update,
            stalled,
            keeps_board: rng.bool(),
            has_synced,
            saw_past_its_id: false,
            feed,
        }
    }

    fn matches(&self, quote: &Quote) -> bool {
        self.filter.names(quote.symbol.as_str()) && self.filter.within_bounds(quote.price, quote.change_pct)
    }

    /// What the board must be at a position, worked out the slow way.
    fn expected_board(&self, record: &Record, position: u64) -> BTreeMap<Symbol, Quote> {
        let quotes = record[..position as usize].iter().flatten();
        let mut board: BTreeMap<_, _> = quotes.map(|quote| (quote.symbol.clone(), quote.clone())).collect();
        board.retain(|_, quote| self.matches(quote));
        board
    }

    /// Reads one chunk, or only its first `cut` bytes and then drops. False if nothing was waiting.
    fn read(&mut self, world: &World, cut: Option<usize>, tally: &mut Tally) -> bool {
        let session = self.session.get_or_insert_with(|| {
            self.last_update.clear();
            let topic = Topic::Prices(ReaderView::new(self.filter.clone(), None));
            let reader = Reader::open(&world.recent, topic, self.follower.last_id(), None, world.now);
            StreamSession::new("s".into(), StreamSource::Log(reader), Default::default(), TIMING, None, world.now)
        });
        let chunk = match session.poll(&world.recent, &world.budget, world.now) {
            Step::Send(chunk) => chunk,
            Step::Pause => return true,
            _ => return false,
        };
        let bytes = chunk.into_bytes(&world.budget);
        let mut events = Vec::new();
        self.follower.receive(&bytes[..cut.map_or(bytes.len(), |cut| cut % bytes.len())], &mut events).unwrap();
        events.iter().for_each(|event| self.check(event, world, tally));
        if cut.is_some() {
            self.hang_up();
        }
        true
    }

    fn hang_up(&mut self) {
        self.session = None;
        self.follower.interrupted(Interruption::Dropped(String::new()), 0.0);
    }

    fn forget(&mut self) {
        (self.follower, self.board, self.thread, self.has_synced) = Default::default();
    }

    fn check(&mut self, event: &Event, world: &World, tally: &mut Tally) {
        let position = event.has_id.then(|| Cursor::parse(&event.id).unwrap().position);
        let throttled = self.filter.min_interval();
        if let (Some(position), Some(thread)) = (position, self.thread) {
            let is_news = matches!(event.name.as_str(), "stock" | "leave");
            assert!(position >= thread + u64::from(is_news), "{event:?} is repeated or out of order");
            let mut passed = world.record[thread as usize..(position - u64::from(is_news)) as usize].iter().flatten();
            assert!(
                throttled.is_some() || !passed.any(|quote| self.matches(quote)),
                "a quote before {event:?} was lost"
            );
            self.thread = Some(position);
        }
        let is_snapshot = position.is_none() && matches!(event.name.as_str(), "stock" | "leave");
        self.saw_past_its_id = is_snapshot || (self.saw_past_its_id && event.name != "synced");
        match (event.name.as_str(), position) {
            ("hello", _) => {
                if event.data.contains("\"resumed\":true") {
                    tally.resumes += 1;
                    // A gap whose snapshot was cut off may turn out not to have been needed.
                    self.thread = self.thread.or(Cursor::parse(&event.id).map(|cursor| cursor.position));
                }
                self.snapshot.clear();
                self.feed = serde_json::from_str::<Hello>(&event.data).unwrap().feed.name;
            }
            ("status", _) => self.feed = serde_json::from_str::<FeedStatus>(&event.data).unwrap().name,
            ("gap", _) => {
                *tally.gaps.entry(event.data.clone()).or_default() += 1;
                (self.thread, self.snapshot) = (None, BTreeMap::new());
            }
            ("stock", _) => {
                let quote: Quote = serde_json::from_str(&event.data).unwrap();
                assert!(self.matches(&quote));
                if let Some(position) = position {
                    assert!(self.thread.is_some(), "a live quote came before `synced`");
                    assert_eq!(world.record[position as usize - 1].as_ref(), Some(&quote));
                    let last = self.last_update.insert(quote.symbol.clone(), world.now);
                    assert!(
                        last.zip(throttled).is_none_or(|(last, interval)| world.now - last >= interval),
                        "too fast"
                    );
                    tally.quotes += 1;
                } else {
                    self.snapshot.insert(quote.symbol.clone(), quote.clone());
                }
                self.board.insert(quote.symbol.clone(), quote);
            }
            ("leave", _) => {
                self.board.remove(&serde_json::from_str::<Leave>(&event.data).unwrap().symbol);
                tally.leaves += 1;
                tally.leaves_after_gaps += usize::from(position.is_none());
            }
            ("synced", Some(position)) if self.thread.is_none() => {
                let snapshot = std::mem::take(&mut self.snapshot);
                if !(self.keeps_board && std::mem::replace(&mut self.has_synced, true)) {
                    self.board = snapshot;
                }
                self.thread = Some(position);
                // A snapshot that outlasts the history has newer quotes, and the rest of the stream mends it.
                if world.recent.quotes.evicted() <= position {
                    assert_eq!(self.board, self.expected_board(&world.record, position));
                }
            }
            _ => {}
        }
    }
}

struct World {
    state: State,
    recent: Recent,
    record: Record,
    budget: Budget,
    /// What a log that goes back in time goes back to.
    backup: Checkpoint,
    now: Instant,
}

impl World {
    fn new(rng: &mut Rng, depth: HistorySize) -> Self {
        let (state, recent) = (State::new(1, TimeZone::UTC), Recent::new(1, depth));
        let (budget, backup) = (Budget::new(if rng.bool() { 0 } else { usize::MAX }), state.checkpoint());
        let mut world = Self { state, recent, record: Vec::new(), budget, backup, now: Instant::now() };
        // No backup lacks a symbol, since nobody could be told that one has never been.
        SYMBOLS.into_iter().for_each(|symbol| world.tick(symbol, rng));
        world.backup = world.checkpoint(false);
        world
    }

    fn publish(&mut self, rng: &mut Rng) {
        if rng.u8(..10) == 0 {
            self.apply(Body::Message(ChannelName::parse("news").unwrap(), Message::new("x")));
            self.record.push(None);
        } else {
            // The first few are busy, and the others fall out of the history.
            let among = if rng.u8(..4) == 0 { SYMBOLS.len() } else { 6 };
            self.tick(SYMBOLS[rng.usize(..among)], rng);
        }
    }

    fn tick(&mut self, symbol: &str, rng: &mut Rng) {
        // Days roll over, clocks step back, and some ticks are late.
        let received = Timestamp::from_second(self.recent.head as i64 * 400 - rng.i64(0..3000)).unwrap();
        let mut tick = Tick::new(symbol.parse().unwrap(), rng.i32(92..112).into());
        tick.time = rng.bool().then_some(received);
        self.apply(Body::Ticks { received, ticks: vec![tick.clone()] });
        let quote = self.state.board().quote(&tick.symbol).unwrap();
        assert!(tick.time.is_some() || quote.price == tick.price, "an untimed tick was late");
        self.record.push(Some(quote.clone()));
    }

    fn checkpoint(&self, is_whole: bool) -> Checkpoint {
        let recent_quotes = is_whole.then(|| self.recent.quotes.save());
        Checkpoint { channels: self.recent.channels.save(), recent_quotes, ..self.state.checkpoint() }
    }

    fn restore(&mut self, saved: Checkpoint) {
        let quotes = saved.rows.iter().map(|row| (row.position, EventContent::Quote(&row.quote))).collect();
        let (Checkpoint { head, lineage, channels, .. }, feed) = (&saved, &saved.status());
        let recent_quotes = saved.recent_quotes.as_ref();
        self.recent.restore(
            Restart {
                edited_after: None,
                head: *head,
                lineage,
                quotes,
                recent_quotes,
                channels,
                firings: &[],
                feed,
                lists: Default::default(),
            },
            self.now,
        );
        self.record.truncate(saved.head as usize);
        self.state.restore(saved);
    }

    fn apply(&mut self, body: Body) {
        self.state.apply(&Entry::new(body), &mut |event| self.recent.take(event, self.now)).unwrap();
    }

    fn fail(&mut self, rng: &mut Rng, clients: &mut [Client], tally: &mut Tally) {
        let epoch = rng.u64(2..1 << 40);
        match rng.u8(..6) {
            0 => self.restore(self.checkpoint(false)),
            1 => self.restore(self.checkpoint(false).into_epoch(epoch)),
            2 => {
                let history = |recent: &Recent| (recent.quotes.evicted(), recent.quotes.after(0).len());
                let before = history(&self.recent);
                clients.iter_mut().for_each(Client::hang_up);
                self.restore(self.checkpoint(true));
                assert_eq!(history(&self.recent), before, "a restart lost some of the history");
            }
            3 => self.backup = self.checkpoint(false),
            4 => {
                self.restore(self.backup.clone());
                self.apply(Body::Epoch(epoch));
                tally.rollbacks += 1;
                // Half a snapshot has no id, so the server cannot know what such a client has seen.
                clients
                    .iter_mut()
                    .filter(|client| client.session.is_none() && client.saw_past_its_id)
                    .for_each(Client::forget);
            }
            _ => self.apply(Body::Epoch(epoch)),
        }
    }
}

fn run(seed: u64, tally: &mut Tally) {
    let mut rng = Rng::with_seed(seed);
    // The deep history makes replays that span several chunks.
    let (resume, flood) = if seed.is_multiple_of(20) { (1500, 1200) } else { (rng.usize(5..60), 80) };
    let depth = HistorySize { resume, held: resume + rng.usize(..10) };
    let mut world = World::new(&mut rng, depth);
    let mut clients: Vec<_> = (0..4).map(|_| Client::new(&mut rng)).collect();
    for step in 0..300 {
        let client = &mut clients[rng.usize(..4)];
        match rng.u8(..200) {
            0..4 => world.fail(&mut rng, &mut clients, tally),
            4..8 => (0..rng.usize(..flood)).for_each(|_| world.publish(&mut rng)),
            8..70 => (0..rng.usize(1..4)).for_each(|_| world.publish(&mut rng)),
            70..88 => world.now += Duration::from_millis(rng.u64(..1500)),
            88..90 => {
                world.apply(Body::Status(FeedStatus::new(&step.to_string(), FeedState::Live)));
                while client.read(&world, None, tally) {}
                assert_eq!(client.feed, step.to_string(), "a status was held back");
            }
            90..96 => client.stalled = !client.stalled,
            _ if client.stalled => {}
            96..116 => drop(client.read(&world, Some(rng.usize(..)), tally)),
            _ => drop(client.read(&world, None, tally)),
        }
    }
    for client in &mut clients {
        for _ in 0..2 {
            while client.read(&world, None, tally) {}
            world.now += TIMING.heartbeat;
        }
        assert_eq!(client.board, client.expected_board(&world.record, world.recent.head), "{:?}", client.filter);
    }
}

#[test]
fn a_subscriber_is_never_silently_wrong() {
    let mut tally = Tally::default();
    for seed in 0..300 {
        println!("seed {seed}");
        run(seed, &mut tally);
    }
    assert!(tally.quotes > 10_000 && tally.leaves > 1000 && tally.resumes > 1000, "the runs were too tame");
    assert!(tally.leaves_after_gaps > 1000 && tally.rollbacks > 100, "the runs were too tame");
    assert!(tally.gaps.len() == 3 && tally.gaps.values().all(|&count| count > 50), "{:?}", tally.gaps);
}
