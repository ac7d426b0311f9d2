//! Version 1 of entries and checkpoints. It is released, and so frozen.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tickwire_fold as fold;
use tickwire_model as model;
use tickwire_model::{ChangeBasis, ChannelName, Cursor, FeedState, Symbol, time};

use super::scalar::{Number, Time, decimal};

/// What version 1 counts for a kept message, beside its frame.
const MESSAGE_OVERHEAD: usize = 64;
const STATES: [FeedState; 8] = [
    FeedState::Idle,
    FeedState::Connecting,
    FeedState::Live,
    FeedState::Degraded,
    FeedState::Reconnecting,
    FeedState::Ended,
    FeedState::Failed,
    FeedState::Unavailable,
];

/// The digests of a key and of its request.
pub type Idempotency = ([u8; 16], [u8; 8]);
/// A run, and a number within it.
pub type FeedMark = (u64, u64);
/// An epoch, a position and a count of events.
type Receipt = (u64, u64, u32);

#[derive(Serialize, Deserialize)]
pub struct Entry {
    idempotency: Option<Idempotency>,
    feed: Option<FeedMark>,
    body: Body,
}

#[derive(Serialize, Deserialize)]
enum Body {
    Ticks { received: Time, ticks: Vec<Tick> },
    Message { channel: ChannelName, event: Option<String>, data: String },
    Status(Status),
    Epoch(u64),
}

#[derive(Serialize, Deserialize)]
pub struct Tick {
    symbol: Symbol,
    price: Number,
    time: Option<Time>,
    size: Option<Number>,
    prev_close: Option<Number>,
    open: Option<Number>,
    high: Option<Number>,
    low: Option<Number>,
    day_summary: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Status {
    name: String,
    /// A place in [`STATES`].
    state: u8,
    simulated: bool,
    rolling_basis: bool,
    detail: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Checkpoint {
    head: u64,
    /// Epochs with their first positions.
    lineage: Vec<(u64, u64)>,
    rows: Vec<Row>,
    channels: Vec<Channel>,
    channel_bytes: usize,
    receipts: Vec<(Idempotency, Receipt)>,
    feed_mark: FeedMark,
    feed: Status,
}

#[derive(Serialize, Deserialize)]
struct Row {
    quote: Quote,
    position: u64,
    series: [Vec<Bar>; 4],
}

#[derive(Serialize, Deserialize)]
pub struct Quote {
    symbol: Symbol,
    price: Number,
    time: Time,
    prev_close: Option<Number>,
    change: Option<Number>,
    change_pct: Option<Number>,
    open: Number,
    high: Number,
    low: Number,
    volume: Option<Number>,
}

#[derive(Serialize, Deserialize)]
pub struct Bar {
    start: Time,
    /// Open, high, low and close.
    prices: [Number; 4],
    volume: Option<Number>,
    /// Nanoseconds from the start.
    first: i64,
    last: i64,
}

#[derive(Serialize, Deserialize)]
struct Channel {
    name: ChannelName,
    /// Positions and frames.
    recent: Vec<(u64, Arc<str>)>,
    evicted: u64,
    bytes: usize,
}

impl Entry {
    /// None for what this version cannot express.
    pub fn of(entry: &fold::Entry) -> Option<Self> {
        let body = match &entry.body {
            fold::Body::Ticks { received, ticks } => {
                Body::Ticks { received: Time(*received), ticks: ticks.iter().map(Into::into).collect() }
            }
            fold::Body::Message(channel, message) => {
                Body::Message { channel: channel.clone(), event: message.event.clone(), data: message.data.clone() }
            }
            fold::Body::Status(status) => Body::Status(status.into()),
            fold::Body::Epoch(epoch) => Body::Epoch(*epoch),
            _ => return None,
        };
        Some(Self {
            idempotency: entry.idempotency.map(|asked| (asked.key, asked.request)),
            feed: entry.feed.map(|mark| (mark.run, mark.number)),
            body,
        })
    }
}

impl From<Entry> for fold::Entry {
    fn from(entry: Entry) -> Self {
        let body = match entry.body {
            Body::Ticks { received, ticks } => {
                fold::Body::Ticks { received: received.0, ticks: ticks.into_iter().map(Into::into).collect() }
            }
            Body::Message { channel, event, data } => fold::Body::Message(channel, model::Message { event, data }),
            Body::Status(status) => fold::Body::Status(status.into()),
            Body::Epoch(epoch) => fold::Body::Epoch(epoch),
        };
        Self {
            rules: fold::Rules::Older,
            author: None,
            idempotency: entry.idempotency.map(|(key, request)| fold::Idempotency { key, request }),
            feed: entry.feed.map(|(run, number)| fold::FeedMark { run, number }),
            body,
        }
    }
}

impl From<&model::Tick> for Tick {
    fn from(tick: &model::Tick) -> Self {
        Self {
            symbol: tick.symbol.clone(),
            price: Number(tick.price),
            time: tick.time.map(Time),
            size: tick.size.map(Number),
            prev_close: tick.prev_close.map(Number),
            open: tick.open.map(Number),
            high: tick.high.map(Number),
            low: tick.low.map(Number),
            day_summary: tick.day_summary,
        }
    }
}

impl From<Tick> for model::Tick {
    fn from(tick: Tick) -> Self {
        let mut read = Self::new(tick.symbol, tick.price.0);
        read.time = tick.time.map(|Time(time)| time);
        [read.size, read.prev_close, read.open, read.high, read.low] =
            [tick.size, tick.prev_close, tick.open, tick.high, tick.low].map(decimal);
        read.day_summary = tick.day_summary;
        read
    }
}

impl From<&model::FeedStatus> for Status {
    fn from(status: &model::FeedStatus) -> Self {
        Self {
            name: status.name.clone(),
            state: STATES.iter().position(|state| *state == status.state).unwrap_or_default() as u8,
            simulated: status.simulated,
            rolling_basis: status.change_basis == ChangeBasis::Rolling24Hours,
            detail: status.detail.clone(),
        }
    }
}

impl From<Status> for model::FeedStatus {
    fn from(status: Status) -> Self {
        Self {
            name: status.name,
            state: STATES.get(usize::from(status.state)).copied().unwrap_or(FeedState::Idle),
            simulated: status.simulated,
            change_basis: if status.rolling_basis { ChangeBasis::Rolling24Hours } else { ChangeBasis::Day },
            detail: status.detail,
            ..Self::default()
        }
    }
}

impl From<&model::Quote> for Quote {
    fn from(quote: &model::Quote) -> Self {
        Self {
            symbol: quote.symbol.clone(),
            price: Number(quote.price),
            time: Time(quote.time),
            prev_close: quote.prev_close.map(Number),
            change: quote.change.map(Number),
            change_pct: quote.change_pct.map(Number),
            open: Number(quote.open),
            high: Number(quote.high),
            low: Number(quote.low),
            volume: quote.volume.map(Number),
        }
    }
}

impl From<Quote> for model::Quote {
    fn from(quote: Quote) -> Self {
        Self {
            prev_close: decimal(quote.prev_close),
            change: decimal(quote.change),
            change_pct: decimal(quote.change_pct),
            open: quote.open.0,
            high: quote.high.0,
            low: quote.low.0,
            volume: decimal(quote.volume),
            ..Self::new(quote.symbol, quote.price.0, quote.time.0)
        }
    }
}

impl From<&model::Bar> for Bar {
    fn from(bar: &model::Bar) -> Self {
        let model::Span { open, high, low, close, first, last, .. } = bar.prices;
        Self {
            start: Time(time::at_second(bar.start)),
            prices: [open, high, low, close].map(Number),
            volume: bar.volume.map(Number),
            first: time::nanoseconds_since(bar.start, first),
            last: time::nanoseconds_since(bar.start, last),
        }
    }
}

impl From<Bar> for model::Bar {
    fn from(bar: Bar) -> Self {
        let (start, [open, high, low, close]) = (bar.start.0.as_second(), bar.prices.map(|Number(price)| price));
        let [first, last] = [bar.first, bar.last].map(|offset| time::nanoseconds_after(start, offset));
        Self::new(start, model::Span { open, high, low, close, first, last, until: None }, decimal(bar.volume))
    }
}

impl From<&fold::Checkpoint> for Checkpoint {
    fn from(saved: &fold::Checkpoint) -> Self {
        let row = |row: &fold::SavedRow| Row {
            quote: (&row.quote).into(),
            position: row.position,
            series: row.bars.each_ref().map(|bars| bars.iter().map(Into::into).collect()),
        };
        let channel = |channel: &fold::SavedChannel| Channel {
            name: channel.name.clone(),
            recent: channel.recent.clone(),
            evicted: channel.evicted,
            bytes: channel.recent.iter().map(|(_, frame)| frame.len() + MESSAGE_OVERHEAD).sum(),
        };
        let receipt = |(asked, given): &(fold::Idempotency, fold::Receipt)| {
            ((asked.key, asked.request), (given.epoch, given.position, given.accepted))
        };
        let channels: Vec<_> = saved.channels.iter().map(channel).collect();
        Self {
            head: saved.head,
            lineage: saved.lineage.0.iter().map(|start| (start.epoch, start.position)).collect(),
            rows: saved.rows.iter().map(row).collect(),
            channel_bytes: channels.iter().map(|channel| channel.bytes).sum(),
            channels,
            receipts: saved.receipts.iter().map(receipt).collect(),
            feed_mark: (saved.feed_mark.run, saved.feed_mark.number),
            feed: (&saved.feed).into(),
        }
    }
}

impl From<Checkpoint> for fold::Checkpoint {
    fn from(saved: Checkpoint) -> Self {
        let feed = model::FeedStatus::from(saved.feed);
        // This version marks a whole board, and not its symbols.
        let details = feed.origin().map(|origin| {
            let mut details = model::Details::default();
            details.origin = Some(origin);
            Arc::new(details)
        });
        let row = |row: Row| {
            let (quote, bars) =
                (model::Quote::from(row.quote), row.series.map(|bars| bars.into_iter().map(Into::into).collect()));
            // This version does not say. A previous close that its own bars do not explain was stated.
            let latest_bars = fold::LatestBars::of(&bars);
            let own_close = latest_bars.previous_day.as_ref().and_then(|day| Some(day.regular()?.close));
            let is_stated = quote.prev_close.is_some() && quote.prev_close != own_close;
            let stated_on = latest_bars.day().filter(|_| is_stated).map(|day| day.start);
            let facts = fold::SymbolFacts { stated_on, has_trades: true, ..fold::SymbolFacts::default() };
            fold::SavedRow {
                quote: model::Quote { details: details.clone(), ..quote },
                position: row.position,
                bars,
                facts,
            }
        };
        let channel =
            |Channel { name, recent, evicted, .. }| fold::SavedChannel { name, recent, evicted, is_removed: false };
        let receipt = |((key, request), (epoch, position, accepted))| {
            (fold::Idempotency { key, request }, fold::Receipt { epoch, position, accepted })
        };
        let starts = saved.lineage.into_iter().map(|(epoch, position)| Cursor { epoch, position });
        Self {
            rules: fold::Rules::Older,
            head: saved.head,
            lineage: fold::Lineage(starts.collect()),
            prices: (!saved.rows.is_empty()).then(|| fold::PriceOrigin::of(&feed)),
            beyond_version_1: false,
            split_revision: 0,
            unloaded: Default::default(),
            people: Vec::new(),
            audit: Vec::new(),
            markets: fold::MarketSettings::default(),
            recent_quotes: None,
            named_feeds: Vec::new(),
            calls: Default::default(),
            lists: fold::SavedLists::default(),
            alerts: fold::SavedAlerts::default(),
            rows: saved.rows.into_iter().map(row).collect(),
            channels: saved.channels.into_iter().map(channel).collect(),
            receipts: saved.receipts.into_iter().map(receipt).collect(),
            feed_mark: fold::FeedMark { run: saved.feed_mark.0, number: saved.feed_mark.1 },
            feed,
        }
    }
}
