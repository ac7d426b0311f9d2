//! Answers about the board as it stands.

use std::sync::Arc;

use super::Hub;
use crate::model::{Filter, Quote, Symbol, SymbolSet, quote::Snapshot};

impl Hub {
    pub fn snapshot(&self, filter: Filter, grant: Option<Arc<SymbolSet>>) -> Snapshot {
        let state = self.core.state.lock();
        let symbols = self.fanout().matching(filter, grant);
        let quotes = symbols.iter().filter_map(|symbol| state.board().quote(symbol)).cloned().collect();
        Snapshot { id: self.fanout().head().to_string(), quotes }
    }

    /// Whether the symbol may have candles.
    pub fn knows(&self, symbol: &Symbol) -> bool {
        self.core.state.lock().board().standing(symbol).is_some()
    }

    pub fn quote(&self, symbol: &Symbol) -> Option<Quote> {
        self.core.state.lock().board().quote(symbol).cloned()
    }
}
