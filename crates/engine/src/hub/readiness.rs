//! Brings a symbol to where its candles can be read and edited.

use std::{sync::Arc, time::Duration};

use tickwire_fold::{Body, Entry};
use tickwire_model::{Action, Edit, Symbol};

use super::context::HubContext;
use crate::log::Unavailable;

/// In one step of a change of market, for which publishers wait.
const BARS_PER_STEP: u32 = 1000;
const LOOK_EVERY: Duration = Duration::from_secs(1);

impl HubContext {
    /// Finishes a change of the symbol's market.
    pub async fn make_ready(&self, symbol: &Symbol) -> Result<(), Unavailable> {
        while self.next_step(symbol).is_some() {
            // All who wait for it take turns, so that no step is asked for twice.
            let _turn = self.stepping.lock().await;
            let Some(action) = self.next_step(symbol) else { break };
            let _outcome = self.append_now(Entry::new(Body::Edit(Edit { symbol: symbol.clone(), action }))).await?;
        }
        Ok(())
    }

    fn next_step(&self, symbol: &Symbol) -> Option<Action> {
        let before = self.state().board().market_change(symbol)?.before;
        Some(Action::Regroup { before, bars: BARS_PER_STEP })
    }
}

/// Finishes the changes of market that nobody waits for, as after a crash.
pub async fn finish_market_changes(context: Arc<HubContext>) {
    loop {
        tokio::time::sleep(LOOK_EVERY).await;
        let symbols: Vec<_> = context.state().board().market_changes().map(|(symbol, _)| symbol.clone()).collect();
        for symbol in symbols {
            let _ = context.make_ready(&symbol).await;
        }
    }
}
