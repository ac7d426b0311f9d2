//! What feeds ask of the board, and checking their edits before they go into the log.

use std::sync::Arc;

use jiff::{Timestamp, civil::Date, tz::Offset};
use rust_decimal::Decimal;
use tickwire_fold::{Body, Entry, Outcome};
use tickwire_model::{
    Action, Basis, Candle, Description, FeedStatus, Fill, Followed, Grant, History, Interval, Quote, Rank, Session,
    Split, Symbol, Tick, Timeframe,
    admin_view::FeedView,
    calls::{CallCount, Spending},
};
use tokio::sync::watch;

use super::{candles::CandlesHandle, context::HubContext, markets::MarketsHandle, placing::place};
use crate::log::{Duty, Unavailable};

/// What a running feed needs of the board.
pub struct FeedsHandle<'a>(pub(super) &'a Arc<HubContext>);

impl FeedsHandle<'_> {
    /// The feeds in the status, with the duty under which each was last run.
    pub fn running(&self) -> Vec<(Duty, FeedStatus)> {
        let state = self.0.state();
        let duty = |name: &String| {
            if *name == state.sole_feed().name { Duty::SoleFeed } else { Duty::NamedFeed(name.clone()) }
        };
        self.0.core.fanout.status(&Grant::default()).feeds.into_iter().map(|feed| (duty(&feed.name), feed)).collect()
    }

    /// Each with its state and its newest price, as far as a grant goes.
    pub fn views(&self, grant: &Grant) -> Vec<FeedView> {
        let view = |feed: FeedStatus| FeedView {
            name: feed.name,
            state: feed.state,
            detail: feed.detail,
            symbols: 0,
            last_tick: None,
            calls: feed.calls,
        };
        let mut views: Vec<_> = self.0.core.fanout.status(grant).feeds.into_iter().map(view).collect();
        let state = self.0.state();
        for (symbol, details) in state.board().instruments().filter(|(symbol, _)| grant.covers(symbol.as_str())) {
            let feed = details.and_then(|details| details.feed.as_deref());
            if let Some(view) = views.iter_mut().find(|view| Some(view.name.as_str()) == feed) {
                view.symbols += 1;
                view.last_tick = view.last_tick.max(state.board().quote(symbol).map(|quote| quote.time));
            }
        }
        views
    }

    /// Those that the settings give a feed, as users have changed them. `others` are the feeds beside it.
    pub fn followed(&self, feed: &str, configured: &[Symbol], others: &[String]) -> Vec<Followed> {
        self.0.state().board().followed(feed, configured, others)
    }

    /// Whether a user has taken the symbol off the feed.
    pub fn has_dropped(&self, symbol: &Symbol, feed: &str) -> bool {
        self.0.state().board().has_dropped(symbol, feed)
    }

    /// Tells when [`Self::followed`] may have changed.
    pub fn assignments(&self) -> watch::Receiver<()> {
        self.0.core.assignments.subscribe()
    }

    /// Whether a feed's description would change nothing.
    pub fn is_described(&self, symbol: &Symbol, description: &Description) -> bool {
        self.0.state().board().is_described(symbol, description, Rank::Feed)
    }

    /// Leaves a fill only the candles that are sound and fit the symbol's calendar, and returns how many were
    /// unsound. `days_of` is the market whose days the provider keeps.
    pub fn fit(&self, symbol: &Symbol, fill: &mut Fill, days_of: Option<&str>) -> usize {
        let (mut calendar, now, interval) = (self.0.calendar(symbol), Timestamp::now(), fill.interval);
        let market = calendar.market().cloned();
        let theirs = days_of.and_then(|name| MarketsHandle(self.0).get(name).ok());
        let has_same_days = theirs.is_none_or(|theirs| market.as_ref().is_some_and(|ours| ours.has_days_like(&theirs)));
        let given = fill.candles.len();
        fill.candles.retain(|candle| candle.check().is_ok());
        let unsound = given - fill.candles.len();

        let mut fits = |candle: &mut Candle| {
            candle.time = place(candle, interval, &mut calendar, now).ok()?;
            let is_open =
                market.as_ref().is_none_or(|market| market.is_open_on(Offset::UTC.to_datetime(candle.time).date()));
            (interval != Interval::Day || (has_same_days && is_open)).then_some(())
        };
        fill.candles.retain_mut(|candle| fits(candle).is_some());
        fill.candles.sort_by_key(|candle| candle.time);
        fill.candles.dedup_by_key(|candle| candle.time);
        unsound
    }

    /// The edit that records a split which a feed has found. None if its day has one, which a user may have corrected.
    /// A stated ratio does replace one that is so near that it can only have been inferred from prices.
    pub async fn recording(
        &self,
        symbol: &Symbol,
        split: Split,
        old_close: Decimal,
        is_stated: bool,
    ) -> Option<Action> {
        let held = self.0.state().board().splits(symbol).get(split.day).map(|held| held.split.ratio);
        if let Some(held) = held {
            let times = held.inverse().price(split.ratio.price(Decimal::ONE_THOUSAND));
            let is_near = (times - Decimal::ONE_THOUSAND).abs() <= Decimal::TEN;
            let replaces = Some(split.day).filter(|_| is_stated && is_near && held != split.ratio);
            let is_sayable = replaces.is_some() && !self.0.log.is_upgrading();
            return is_sayable.then(|| Action::Split { received: Timestamp::now(), split, history: None, replaces });
        }
        let history = self.is_adjusted_for(symbol, split, old_close).await.then_some(History::Adjusted);
        // Older nodes have no word for adjusted history.
        let is_unsayable = history.is_some() && self.0.log.is_upgrading();
        (!is_unsayable).then(|| Action::Split { received: Timestamp::now(), split, history, replaces: None })
    }

    /// Whether the symbol's candles before a split are in new shares already, as imported ones often are.
    /// `old_close` is the last before the split, in old shares.
    async fn is_adjusted_for(&self, symbol: &Symbol, split: Split, old_close: Decimal) -> bool {
        let Some(eve) = self.0.calendar(symbol).eve_of(split.day) else { return false };
        let ours = async {
            let mut reading = CandlesHandle(self.0)
                .read(symbol, Timeframe::Day, i64::MIN..eve.as_second(), Some(1), Basis::TODAY)
                .await
                .ok()??;
            Some(reading.next().await.ok()??.last()?.close)
        };
        let distance = |a: Decimal, b: Decimal| a.max(b).checked_div(a.min(b));
        ours.await.is_some_and(|ours| distance(ours, split.ratio.price(old_close)) < distance(ours, old_close))
    }

    pub fn calls(&self, feed: &str) -> CallCount {
        self.0.state().calls(feed)
    }

    /// False if the day has no room for it.
    pub async fn spend(&self, feed: &str, spending: Spending) -> Result<bool, Unavailable> {
        Ok(self.0.append(Entry::new(Body::Calls(feed.into(), spending))).await?.is_ok())
    }

    /// Stamps a price that is a whole day's with that day's close, or with now if that is yet to come. None if the day
    /// has not begun, or the board has that price or a later one.
    pub fn at_close(&self, tick: Tick, day: Date) -> Option<Tick> {
        let (calendar, now) = (self.0.calendar(&tick.symbol), Timestamp::now());
        let (start, close) = (calendar.start_of(day).filter(|start| *start < now)?, calendar.close_of(day)?);
        let is_known = |quote: &Quote| quote.time > close || (quote.time > start && quote.price == tick.price);
        let is_news = !self.0.state().board().quote(&tick.symbol).is_some_and(is_known);
        let session = calendar.market().and(Some(Session::Regular));
        is_news.then_some(Tick { time: Some(close.min(now)), session, ..tick })
    }

    /// Appends an entry of a feed's, whose content has been checked.
    pub async fn append(&self, entry: Entry) -> Result<Outcome, Unavailable> {
        self.0.append(entry).await
    }
}
