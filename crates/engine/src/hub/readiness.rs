//! Brings a symbol to where its candles can be read and edited.

use std::{sync::Arc, time::Duration};

use tickwire_fold::{Body, Entry, Rules};
use tickwire_model::{Action, Edit, Symbol};

use super::{
    context::HubContext,
    core::{Core, unreadable},
};
use crate::log::Unavailable;

/// In one step of a change of market, for which publishers wait.
const BARS_PER_STEP: u32 = 500;
const LOOK_EVERY: Duration = Duration::from_secs(1);

impl HubContext {
    /// The symbols for which the fold would refuse an entry for now.
    pub(super) fn unready_for(&self, body: &Body) -> Vec<Symbol> {
        let state = self.state();
        match body {
            Body::Edit(edit) if state.board().must_wait(&edit.symbol, &edit.action) => vec![edit.symbol.clone()],
            _ => state.board().unloaded_in(body).cloned().collect(),
        }
    }

    /// Reloads the symbol if it is unloaded, and finishes a change of its market.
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
        let state = self.state();
        if state.board().is_unloaded(symbol) {
            return Some(Action::Reload);
        }
        let before = state.board().market_change(symbol)?.before;
        Some(Action::Regroup { before, bars: BARS_PER_STEP })
    }
}

/// Does what nobody waits for, as after a crash or an upgrade.
pub async fn run(context: Arc<HubContext>) {
    let mut has_reloaded = false;
    loop {
        tokio::time::sleep(LOOK_EVERY).await;
        if !has_reloaded && context.state().rules() == Rules::Current {
            has_reloaded = reload_forgotten(&context).await.is_ok();
        }
        let symbols: Vec<_> = context.state().board().market_changes().map(|(symbol, _)| symbol.clone()).collect();
        for symbol in symbols {
            let _ = context.make_ready(&symbol).await;
        }
    }
}

/// Reloads the symbols that an older release forgot, though it kept their candles.
async fn reload_forgotten(context: &HubContext) -> Result<(), Unavailable> {
    context.log.catch_up().await?;
    let mut cursor = 0;
    loop {
        let next = move |core: &Core| core.archive.symbols_with_days(cursor).map_err(unreadable);
        let Some((reached, symbols)) = context.read_archive(next).await? else { return Ok(()) };
        cursor = reached;
        for symbol in symbols {
            if !context.state().board().knows(&symbol) {
                context.append(Entry::new(Body::Edit(Edit { symbol, action: Action::Reload }))).await?.ok();
            }
        }
    }
}
