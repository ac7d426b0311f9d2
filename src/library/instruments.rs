//! Instruments and markets, for other apps.

use jiff::{Timestamp, civil::Date};
use rust_decimal::Decimal;
use tickwire_engine::hub::{PublishError, SplitChange};
use tickwire_model::{
    ChannelName, Description, Details, Invalid, Rank, Ratio, SplitRequest, Symbol,
    market::{MarketState, TradingDay},
    time,
};

use super::Tickwire;

impl Tickwire {
    /// Every instrument, by symbol, with or without a price.
    pub fn instruments(&self) -> Vec<(Symbol, Details)> {
        let all = self.0.hub.instruments().all().into_iter();
        let mut all: Vec<_> =
            all.map(|(symbol, details)| (symbol, details.as_deref().cloned().unwrap_or_default())).collect();
        all.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        all
    }

    /// Sets an instrument's details, and creates it if it is new.
    ///
    /// ```
    /// # async fn example(prices: tickwire::Tickwire) -> Result<(), Box<dyn std::error::Error>> {
    /// let shell = tickwire::Description::default().name("Shell").market("XLON").currency("GBp");
    /// prices.describe("SHEL.L".parse()?, shell).await?;
    /// # Ok(())
    /// # }
    /// ```
    pub async fn describe(&self, symbol: Symbol, description: Description) -> Result<(), PublishError> {
        self.0.hub.instruments().describe(symbol, description, Rank::User).await.map(drop)
    }

    /// Adjusts all that lies before `day` for `new` shares in place of `old`. A repeat changes nothing.
    ///
    /// Candles whose closes clearly show that they are adjusted already are left alone.
    pub async fn split(&self, symbol: Symbol, day: Date, new: Decimal, old: Decimal) -> Result<(), PublishError> {
        let ratio = Ratio::new(new, old).map_err(|cause| Invalid::new("ratio", cause))?;
        let day = time::check_day(day).map_err(|cause| Invalid::new("day", cause))?;
        let request = SplitRequest { day: Some(day), ratio: Some(ratio), history: None };
        self.0.hub.splits().change(symbol, SplitChange::Record(request)).await
    }

    /// Takes a symbol off the board. Its candles stay.
    pub async fn remove(&self, symbol: Symbol) -> Result<(), PublishError> {
        self.0.hub.instruments().remove(symbol, false).await.map(drop)
    }

    /// Takes a symbol off the board, and removes its candles.
    pub async fn purge(&self, symbol: Symbol) -> Result<(), PublishError> {
        self.0.hub.instruments().remove(symbol, true).await.map(drop)
    }

    /// Drops a channel's messages and frees its name.
    pub async fn remove_channel(&self, name: &str) -> Result<(), PublishError> {
        self.0.hub.channels().remove(ChannelName::parse(name)?).await.map(drop)
    }

    /// What every market is doing at an instant.
    pub fn markets(&self, at: Timestamp) -> Vec<MarketState> {
        self.0.hub.markets().all().iter().map(|market| market.state(at)).collect()
    }

    /// A market's trading days, for up to ten years. `to` is not included.
    pub fn trading_days(&self, market: &str, from: Date, to: Date) -> Result<Vec<TradingDay>, Invalid> {
        self.0.hub.markets().get(market)?.days_between(time::clamp_day(from), time::clamp_day(to))
    }
}
