//! The promise, as a seeded property on virtual time: server and client together, with no sockets.
//!
//! Whatever is published, cut, stalled or pushed out of history, a client's events are exactly the
//! matching ones in order unless a `gap` came first, and its board ends equal to the server's.

use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};

use fastrand::Rng;
use jiff::{Timestamp, tz::TimeZone};

use super::{
    reader::{Reader, Topic},
    recent::{Depth, Recent, Restart},
    session::{Session, Source, Step, Timing},
    view::View,
};
use crate::{
    client::{Follower, Interruption},
    fold::State,
    log::{Body, Entry},
    model::{ChannelName, Cursor, Filter, Message, Quote, Symbol, Tick, event::Leave},
    sse::Event,
};

const SYMBOLS: [&str; 6] = ["AAPL", "AMD", "AMZN", "MSFT", "NVDA", "BTC/USD"];
const TIMING: Timing = Timing { heartbeat: Duration::from_secs(3), retry: Duration::ZERO };

/// Each position's quote, recorded as it was folded; none for a channel's message.
type Record = Vec<Option<Quote>>;

#[derive(Default)]
struct Tally {
    quotes: usize,
    leaves: usize,
    gaps: BTreeMap<String, usize>,
    resumes: usize,
}

struct Client {
    filter: Filter,
    follower: Follower,
    session: Option<Session>,
    board: BTreeMap<Symbol, Quote>,
    /// The position up to which it has had everything; none while it waits for a snapshot.
    thread: Option<u64>,
    snapshot: BTreeMap<Symbol, Quote>,
    last_update: BTreeMap<Symbol, Instant>,
    stalled: bool,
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
        let (follower, board, snapshot, last_update) = Default::default();
        Self { filter, follower, session: None, board, thread: None, snapshot, last_update, stalled: false }
    }

    fn matches(&self, quote: &Quote) -> bool {
        self.filter.names(&quote.symbol) && self.filter.within_bounds(quote.price, quote.change_pct)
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
            let topic = Topic::Prices(View::new(self.filter.clone(), None));
            let reader = Reader::open(&world.recent, topic, self.follower.last_id(), None, world.now);
            Session::new("s".into(), Source::Log(reader), TIMING, None, world.now)
        });
        let Step::Send(chunk) = session.poll(&world.recent, world.now) else { return false };
        let bytes = chunk.into_bytes();
        let mut events = Vec::new();
        self.follower.receive(&bytes[..cut.map_or(bytes.len(), |cut| cut % bytes.len())], &mut events).unwrap();
        events.iter().for_each(|event| self.check(event, world, tally));
        if cut.is_some() {
            self.session = None;
            self.follower.interrupted(Interruption::Dropped(String::new()), 0.0);
        }
        true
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
        match (event.name.as_str(), position) {
            ("hello", _) => {
                if event.data.contains("\"resumed\":true") {
                    tally.resumes += 1;
                    // A gap whose snapshot was cut off may turn out not to have been needed.
                    self.thread = self.thread.or(Cursor::parse(&event.id).map(|cursor| cursor.position));
                }
                self.snapshot.clear();
            }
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
            }
            ("synced", Some(position)) if self.thread.is_none() => {
                self.board = std::mem::take(&mut self.snapshot);
                self.thread = Some(position);
                assert_eq!(self.board, self.expected_board(&world.record, position));
            }
            _ => {}
        }
    }
}

struct World {
    state: State,
    recent: Recent,
    record: Record,
    now: Instant,
}

impl World {
    fn publish(&mut self, rng: &mut Rng) {
        let body = if rng.u8(..10) == 0 {
            Body::Message(ChannelName::parse("news").unwrap(), Message::new("x"))
        } else {
            let tick = Tick::new(SYMBOLS[rng.usize(..SYMBOLS.len())].parse().unwrap(), rng.i32(92..112).into());
            // Days roll over, and some ticks are late.
            let received = Timestamp::from_second(self.recent.head as i64 * 400 - rng.i64(0..1000)).unwrap();
            Body::Ticks { received, ticks: vec![tick] }
        };
        let entry = Entry::new(body);
        self.apply(&entry);
        self.record.push(entry.ticks().first().map(|tick| self.state.board().quote(&tick.symbol).unwrap().clone()));
    }

    fn restore(&mut self, new_epoch: Option<u64>) {
        let mut saved = self.state.checkpoint();
        saved.channels = self.recent.channels.save();
        if let Some(epoch) = new_epoch {
            saved = saved.into_epoch(epoch);
        }
        let quotes = saved.rows.iter().map(|row| (row.position, &row.quote)).collect();
        let (lineage, channels, feed) = (&saved.lineage, &saved.channels, &saved.feed);
        self.recent.restore(&Restart { head: saved.head, lineage, quotes, channels, feed }, self.now);
        self.state.restore(saved);
    }

    fn apply(&mut self, entry: &Entry) {
        self.state.apply(entry, &mut |event| self.recent.take(event, self.now)).unwrap();
    }
}

fn run(seed: u64, tally: &mut Tally) {
    let mut rng = Rng::with_seed(seed);
    // The deep history makes replays that span several chunks.
    let (resume, flood) = if seed.is_multiple_of(20) { (1500, 1200) } else { (rng.usize(5..60), 80) };
    let (state, recent) =
        (State::new(1, TimeZone::UTC), Recent::new(1, Depth { resume, held: resume + rng.usize(..10) }));
    let mut world = World { state, recent, record: Vec::new(), now: Instant::now() };
    let mut clients: Vec<_> = (0..4).map(|_| Client::new(&mut rng)).collect();
    for _ in 0..300 {
        let client = &mut clients[rng.usize(..4)];
        match rng.u8(..200) {
            0 => world.restore(rng.bool().then(|| rng.u64(2..1 << 40))),
            1 => world.apply(&Entry::new(Body::Epoch(rng.u64(2..1 << 40)))),
            2..6 => (0..rng.usize(..flood)).for_each(|_| world.publish(&mut rng)),
            6..70 => (0..rng.usize(1..4)).for_each(|_| world.publish(&mut rng)),
            70..90 => world.now += Duration::from_millis(rng.u64(..1500)),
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
    assert!(tally.gaps.len() == 3 && tally.gaps.values().all(|&count| count > 50), "{:?}", tally.gaps);
}
