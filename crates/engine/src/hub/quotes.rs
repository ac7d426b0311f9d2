//! Publishing ticks, and reading the quotes that they make.

use std::sync::Arc;

use jiff::Timestamp;
use tickwire_fold::{Body, Idempotency, PriceOrigin, Receipt, Refusal};
use tickwire_model::{Quote, Symbol, Tick, quote::SparklinePoints, stats::Stats, tick_json};

use super::{PublishError, context::HubContext, sparklines, stats};
use crate::log::Unavailable;

/// The board as it stands.
pub struct QuotesHandle<'a>(pub(super) &'a Arc<HubContext>);

impl QuotesHandle<'_> {
    /// Takes the ticks that would be refused out of a batch, and returns them with the reason for each.
    pub fn take_refused(&self, ticks: &mut Vec<Tick>) -> Vec<(Refusal, Tick)> {
        self.0.state().board().take_refused(ticks)
    }

    pub fn get(&self, symbol: &Symbol) -> Option<Quote> {
        self.0.state().board().quote(symbol).cloned()
    }

    pub async fn publish(&self, ticks: Vec<Tick>, idempotency: Option<Idempotency>) -> Result<Receipt, PublishError> {
        let received = Timestamp::now();
        tick_json::check_batch_size(ticks.len())?;
        for (index, tick) in ticks.iter().enumerate() {
            tick.check(received).map_err(|error| error.in_item(index))?;
        }
        self.0.submit(Body::Ticks { received, ticks }, idempotency).await
    }

    /// The kind that the board holds. None while it is empty.
    pub fn kind(&self) -> Option<PriceOrigin> {
        self.0.state().prices()
    }

    pub async fn stats(&self, symbols: &[Symbol]) -> Result<Vec<Stats>, Unavailable> {
        stats::read(self.0, symbols).await
    }

    /// The quotes matter more, so they come without sparklines if the archive cannot be read.
    pub async fn sparklines(&self, symbols: &[Symbol]) -> Vec<SparklinePoints> {
        sparklines::read(self.0, symbols).await
    }
}
