//! Describing, splitting and removing instruments.

use std::{sync::Arc, time::Duration};

use jiff::{Timestamp, civil::Date};
use tickwire_fold::{Body, Entry, Receipt};
use tickwire_model::{Action, Description, Details, Edit, Invalid, Rank, Split, Symbol, market::Calendar};

use super::{PublishError, context::HubContext, core::Core, markets::MarketsHandle};
use crate::log::Log;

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

    /// Those that have been carried out, and those that wait for their day.
    pub fn splits(&self, symbol: &Symbol) -> (Vec<Split>, Vec<Split>) {
        self.0.state().board().splits(symbol)
    }

    pub async fn describe(
        &self,
        symbol: Symbol,
        description: Description,
        rank: Rank,
    ) -> Result<Receipt, PublishError> {
        self.check_description(&description)?;
        self.0.edit(symbol, Action::Describe(description, rank)).await
    }

    pub fn check_description(&self, description: &Description) -> Result<(), Invalid> {
        if let Some(Some(name)) = &description.market {
            MarketsHandle(self.0).get(name).map_err(|unknown| Invalid::new("market", unknown.cause))?;
        }
        description.check()
    }

    /// The receipt counts the candles that were adjusted.
    pub async fn split(&self, symbol: Symbol, split: Split) -> Result<Receipt, PublishError> {
        self.0.edit(symbol, Action::Split { received: Timestamp::now(), split }).await
    }

    pub async fn unsplit(&self, symbol: Symbol, day: Date) -> Result<Receipt, PublishError> {
        self.0.edit(symbol, Action::Unsplit(day)).await
    }

    pub async fn remove(&self, symbol: Symbol, purge: bool) -> Result<Receipt, PublishError> {
        self.0.edit(symbol, Action::Retire { purge }).await
    }

    /// The symbol's, or the one that it would get.
    pub fn calendar(&self, symbol: &Symbol) -> Calendar {
        self.0.calendar(symbol)
    }
}

/// The fold has no clock, so a split that waits is given again when its day begins. Repeats change nothing.
pub async fn split_when_due(core: Arc<Core>, log: Arc<dyn Log>) {
    loop {
        tokio::time::sleep(Duration::from_secs(1)).await;
        let received = Timestamp::now();
        let due = core.state.lock().board().due_splits(received);
        for (symbol, split) in due {
            let _ =
                log.append(Entry::new(Body::Edit(Edit { symbol, action: Action::Split { received, split } }))).await;
        }
    }
}
