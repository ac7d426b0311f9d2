//! The markets, and bringing the log in line with the settings that define them.

use std::{sync::Arc, time::Duration};

use tickwire_fold::{Body, Entry, MarketSettings};
use tickwire_model::{
    Action, Description, Invalid, Rank,
    invalid::{InvalidKind, quoted},
    limits,
    market::{BUILT_IN, Market},
};

use super::context::HubContext;

pub fn check_markets(settings: &MarketSettings) -> Result<(), String> {
    if settings.hours.len() > limits::MARKETS {
        return Err(format!("over the limit of {} markets", limits::MARKETS));
    }
    for (name, hours) in &settings.hours {
        Market::new(name, hours).map_err(|cause| format!("the market {} {cause}", quoted(name)))?;
    }
    let names: Vec<_> = BUILT_IN.into_iter().chain(settings.hours.keys().map(String::as_str)).collect();
    match &settings.default {
        Some(name) if !names.contains(&name.as_str()) => Err(format!("--market: {}", unknown(name, &names))),
        _ => Ok(()),
    }
}

fn unknown(name: &str, names: &[&str]) -> String {
    format!("{} is not one of {}; a settings file can define it", quoted(name), names.join(", "))
}

/// The calendars that symbols can have.
pub struct MarketsHandle<'a>(pub(super) &'a Arc<HubContext>);

impl MarketsHandle<'_> {
    /// By name.
    pub fn all(&self) -> Vec<Arc<Market>> {
        self.0.state().board().markets().cloned().collect()
    }

    pub fn get(&self, name: &str) -> Result<Arc<Market>, Invalid> {
        let markets = self.all();
        let names: Vec<_> = markets.iter().map(|market| market.name.as_str()).collect();
        let found = markets.iter().find(|market| market.name.eq_ignore_ascii_case(name.trim())).cloned();
        found.ok_or_else(|| Invalid::new("market", unknown(name, &names)).of_kind(InvalidKind::Absent))
    }

    /// Waits for the log, and gives the default market to the symbols that have no other.
    pub async fn configure(&self, settings: MarketSettings) -> Result<(), String> {
        while self.0.log.catch_up().await.is_err() || !self.try_to_configure(&settings).await? {
            self.0.core.check_health().map_err(|failed| failed.to_string())?;
            tokio::time::sleep(Duration::from_millis(250)).await;
        }
        Ok(())
    }

    /// False if the log could not take it.
    async fn try_to_configure(&self, settings: &MarketSettings) -> Result<bool, String> {
        if self.differs_from(settings)? && self.0.append(Entry::new(Body::Markets(settings.clone()))).await.is_err() {
            return Ok(false);
        }
        let symbols = self.0.state().board().awaiting_default_market();
        if !symbols.is_empty() {
            tracing::info!("regrouping the candles of {} symbols for --market", symbols.len());
        }
        for symbol in symbols {
            if self.0.edit(symbol, Action::Describe(Description::default().market(None), Rank::Settings)).await.is_err()
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn differs_from(&self, settings: &MarketSettings) -> Result<bool, String> {
        let state = self.0.state();
        let (board, used) = (state.board(), state.board().markets_in_use());
        for held in board.markets().filter(|market| used.contains(market.name.as_str())) {
            let new = settings.hours.get(&held.name).and_then(|hours| Market::new(&held.name, hours).ok());
            if new.is_some_and(|new| !new.has_days_like(held)) {
                let name = &held.name;
                return Err(format!(
                    "symbols have candles in the days of {name}, so its zone must stay; give the new market another name"
                ));
            }
        }
        Ok(board.merged(settings) != *board.market_settings())
    }
}
