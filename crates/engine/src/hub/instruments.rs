//! Describing and removing instruments.

use std::sync::Arc;

use tickwire_fold::Receipt;
use tickwire_model::{Action, Description, Details, Invalid, Rank, Symbol, market::Calendar};

use super::{PublishError, context::HubContext, markets::MarketsHandle};

/// What is known of each symbol beside its prices.
pub struct InstrumentsHandle<'a>(pub(super) &'a Arc<HubContext>);

impl InstrumentsHandle<'_> {
    /// In no order. Those of which nothing is known have no details.
    pub fn all(&self) -> Vec<(Symbol, Option<Arc<Details>>)> {
        self.0.state().board().instruments().map(|(symbol, details)| (symbol.clone(), details.cloned())).collect()
    }

    /// None if the symbol is no instrument.
    pub fn details(&self, symbol: &Symbol) -> Option<Details> {
        self.0.state().board().details(symbol)
    }

    pub async fn describe(
        &self,
        symbol: Symbol,
        description: Description,
        rank: Rank,
    ) -> Result<Receipt, PublishError> {
        self.check_description(&description)?;
        let receipt = self.0.edit(symbol.clone(), Action::Describe(description, rank)).await?;
        self.0.make_ready(&symbol).await?;
        Ok(receipt)
    }

    pub fn check_description(&self, description: &Description) -> Result<(), Invalid> {
        if let Some(Some(name)) = &description.market {
            MarketsHandle(self.0).get(name).map_err(|unknown| Invalid::new("market", unknown.cause))?;
        }
        description.check()
    }

    pub async fn remove(&self, symbol: Symbol, purge: bool) -> Result<Receipt, PublishError> {
        self.0.edit(symbol, Action::Retire { purge }).await
    }

    /// The symbol's, or the one that it would get.
    pub fn calendar(&self, symbol: &Symbol) -> Calendar {
        self.0.calendar(symbol)
    }
}
