//! Exchange rates, from the pairs on the board.

use std::{collections::BTreeSet, sync::Arc};

use jiff::{Timestamp, civil::Date};
use rust_decimal::Decimal;
use tickwire_model::{
    Basis, Details, Grant, Symbol, Timeframe,
    currency::{self, Pair, Rate, Way},
};
use tokio::sync::watch;

use super::{candles::CandlesHandle, context::HubContext};
use crate::log::Unavailable;

/// For a past day, each costs reads of the archive.
const WAYS_TRIED: usize = 20;
const CURRENCIES_IN_A_LIST: usize = 40;

pub struct RatesHandle<'a>(pub(super) &'a Arc<HubContext>);

impl RatesHandle<'_> {
    /// Those that a grant covers, with or without a price.
    pub fn pairs(&self, grant: &Grant) -> Vec<Pair> {
        let state = self.0.state();
        let pair = |(symbol, details): (&Symbol, Option<&Arc<Details>>)| {
            let (base, currency) = (details?.base.clone()?, details?.currency.clone()?);
            Some(Pair { symbol: symbol.clone(), base, currency, time: state.board().quote(symbol).map(|it| it.time) })
        };
        state.board().instruments().filter_map(pair).filter(|pair| grant.covers(pair.symbol.as_str())).collect()
    }

    /// Each two currencies that are held in one list.
    pub fn needed(&self) -> BTreeSet<[String; 2]> {
        let lists: Vec<_> = self.0.state().lists().every_list().filter(|it| it.holdings.len() > 1).cloned().collect();
        let mut needed = BTreeSet::new();
        for list in lists {
            let currency =
                |symbol| Some(currency::whole(&self.0.state().board().details(symbol)?.currency?).to_owned());
            let held: BTreeSet<_> = list.holdings.keys().filter_map(currency).collect();
            let held: Vec<_> = held.into_iter().take(CURRENCIES_IN_A_LIST).collect();
            for one in &held {
                needed.extend(held.iter().filter(|other| one < *other).map(|other| [one.clone(), other.clone()]));
            }
        }
        needed
    }

    /// Tells when [`Self::needed`] may have changed.
    pub fn needs(&self) -> watch::Receiver<()> {
        self.0.core.holdings.subscribe()
    }

    /// By the newest prices, or by the last closes up to a day. None if there is no way.
    pub async fn find(
        &self,
        [from, to]: [&str; 2],
        day: Option<Date>,
        grant: &Grant,
    ) -> Result<Option<Rate>, Unavailable> {
        let mut pairs = self.pairs(grant);
        pairs.retain(|pair| pair.time.is_some());
        for way in currency::ways(&pairs, from, to).into_iter().take(WAYS_TRIED) {
            if let Some(rate) = self.along(way, [from, to], day).await? {
                return Ok(Some(rate));
            }
        }
        Ok(None)
    }

    async fn along(&self, way: Way<'_>, [from, to]: [&str; 2], day: Option<Date>) -> Result<Option<Rate>, Unavailable> {
        let (mut priced, mut times) = (Vec::new(), Vec::new());
        for pair in &way {
            let Some((price, time)) = self.price(&pair.symbol, day).await? else { return Ok(None) };
            priced.push((*pair, price));
            times.push(time);
        }
        let (time, via) = (times.into_iter().min(), way.iter().map(|pair| pair.symbol.clone()).collect());
        Ok(currency::rate(from, to, &priced).map(|rate| Rate { rate, time, via }))
    }

    async fn price(&self, symbol: &Symbol, day: Option<Date>) -> Result<Option<(Decimal, Timestamp)>, Unavailable> {
        let Some(day) = day else {
            return Ok(self.0.state().board().quote(symbol).map(|quote| (quote.price, quote.time)));
        };
        let period = i64::MIN..self.0.calendar(symbol).start_of(day).map_or(i64::MIN, |start| start.as_second() + 1);
        let reader = CandlesHandle(self.0).read(symbol, Timeframe::Day, period, Some(1), Basis::TODAY).await?;
        let Some(mut reader) = reader else { return Ok(None) };
        Ok(reader.next().await?.and_then(|mut candles| candles.pop()).map(|candle| (candle.close, candle.time)))
    }
}
