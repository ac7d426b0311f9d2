//! `tickwire check --feeds`: runs a feed for a moment, and reports what it brought.

use std::{collections::BTreeMap, time::Duration};

use jiff::{Timestamp, tz::TimeZone};
use rust_decimal::Decimal;
use tickwire_feeds::{Feed, FeedUpdate, Following, Source};
use tickwire_model::{
    Backlog, FeedState, Followed, Symbol, Tick, Trouble, calls::Calls, market::Calendar, tick::TickKind,
};
use tokio::time::{Instant, timeout_at};

const LISTENING: Duration = Duration::from_secs(5);
/// For a feed that is still connecting after that.
const LONGEST: Duration = Duration::from_secs(20);
const SYMBOLS_SHOWN: usize = 20;
const UNDECODED_SHOWN: usize = 5;

pub struct Report {
    pub name: String,
    provider: &'static str,
    state: FeedState,
    detail: Option<String>,
    /// Why it last lost its source.
    outage: Option<String>,
    calls: Option<Calls>,
    symbols: BTreeMap<Symbol, Received>,
    undecoded: (usize, Vec<String>),
}

#[derive(Default)]
struct Received {
    ticks: usize,
    candles: usize,
    last: Option<(Decimal, Option<Timestamp>)>,
}

pub async fn run(feed: &Feed) -> Report {
    // An hour is enough to show that history comes.
    let reached = Some(Timestamp::now().as_second() - 3600);
    let followed = |symbol: &Symbol| Followed {
        symbol: symbol.clone(),
        since: None,
        last: None,
        reached,
        backlog: Backlog { has_past: true, ..Backlog::default() },
        calendar: Calendar::new(TimeZone::UTC),
        is_named: true,
    };
    // The server does not learn of these calls, so they are few.
    let most = if matches!(feed.source, Source::Rationed(_)) { 1 } else { usize::MAX };
    let symbols = &feed.symbols[..feed.symbols.len().min(most)];
    let (_list, following) = Following::new(symbols.iter().map(followed).collect());
    let mut report = Report {
        name: feed.name.clone(),
        provider: feed.provider(),
        state: feed.first_status().state,
        detail: None,
        outage: None,
        calls: None,
        symbols: symbols.iter().map(|symbol| (symbol.clone(), Received::default())).collect(),
        undecoded: Default::default(),
    };
    let ((outlet, mut updates), began) = (tickwire_feeds::outlet(), Instant::now());
    let listening = async {
        let end = |report: &Report| began + if report.state == FeedState::Connecting { LONGEST } else { LISTENING };
        while Instant::now() < end(&report)
            && let Ok(Some(update)) = timeout_at(end(&report), updates.recv()).await
        {
            report.take(update);
        }
    };
    let running = async {
        let _ = feed.run(following, outlet).await;
        std::future::pending().await
    };
    tokio::select! {
        () = listening => {}
        () = running => {}
    }
    report
}

impl Report {
    fn take(&mut self, update: FeedUpdate) {
        match update {
            FeedUpdate::Ticks(ticks) | FeedUpdate::UnlessOnBoard(ticks) => {
                for Tick { symbol, price, time, kind, .. } in ticks {
                    let received = self.symbols.entry(symbol).or_default();
                    received.ticks += 1;
                    received.last =
                        matches!(kind, TickKind::Trade | TickKind::Midpoint).then_some((price, time)).or(received.last);
                }
            }
            FeedUpdate::DayPrice(tick, _) => self.take(FeedUpdate::Ticks(vec![*tick])),
            FeedUpdate::Calls(calls) => self.calls = Some(calls),
            FeedUpdate::Fill { symbol, fill, .. } => {
                self.symbols.entry(symbol).or_default().candles += fill.candles.len()
            }
            FeedUpdate::State(state, troubles) => {
                let detail = Trouble::in_words(&troubles);
                self.outage = detail.clone().filter(|_| state == FeedState::Reconnecting).or(self.outage.take());
                (self.state, self.detail) = (state, detail);
            }
            FeedUpdate::Undecoded(message) => {
                let (count, shown) = &mut self.undecoded;
                *count += 1;
                shown.extend(Some(message).filter(|message| shown.len() < UNDECODED_SHOWN && !shown.contains(message)));
            }
            FeedUpdate::Describe(..)
            | FeedUpdate::Withdraw { .. }
            | FeedUpdate::Split(..)
            | FeedUpdate::Backlogs(_) => {}
        }
    }

    pub fn is_good(&self) -> bool {
        matches!(self.state, FeedState::Live | FeedState::Ended | FeedState::Idle)
            && self.outage.is_none()
            && self.undecoded.0 == 0
    }

    pub fn lines(&self) -> Vec<String> {
        let detail = self.detail.as_ref().map(|detail| format!(": {detail}")).unwrap_or_default();
        let mut lines =
            vec![String::new(), format!("{} ({}): {}{detail}", self.name, self.provider, self.state.name())];
        lines.extend(
            self.outage
                .iter()
                .filter(|_| self.state != FeedState::Reconnecting)
                .map(|cause| format!("  It had to connect again: {cause}")),
        );
        let width =
            self.symbols.keys().take(SYMBOLS_SHOWN).map(|symbol| symbol.as_str().chars().count()).max().unwrap_or(0);
        for (symbol, Received { ticks, candles, last }) in self.symbols.iter().take(SYMBOLS_SHOWN) {
            let last = match last {
                Some((price, Some(time))) => format!("{price} at {}", time.strftime("%F %T UTC")),
                Some((price, None)) => price.to_string(),
                None => "no price".into(),
            };
            lines.push(format!("  {symbol:<width$}  ticks: {ticks:<5} candles: {candles:<5} {last}"));
        }
        if let Some(more) = self.symbols.len().checked_sub(SYMBOLS_SHOWN).filter(|more| *more > 0) {
            let priced = self.symbols.values().skip(SYMBOLS_SHOWN).filter(|received| received.last.is_some()).count();
            lines.push(format!("  and {more} more symbols, {priced} of them with a price"));
        }
        lines.extend(self.calls.map(|Calls { left, per_day, .. }| {
            format!("  Only its first symbol is tried. That took {} of the day's {per_day} calls", per_day - left)
        }));
        lines.push(format!("  Messages that could not be decoded: {}", self.undecoded.0));
        lines.extend(self.undecoded.1.iter().map(|message| format!("    {message}")));
        lines
    }
}
