//! Answers about the board as it stands.

use tickwire_model::{Quote, Symbol, Tick};

use super::Hub;

impl Hub {
    /// Takes the ticks of the new symbols that do not fit on the board out of a batch, and returns them.
    pub fn take_overflow(&self, ticks: &mut Vec<Tick>) -> Vec<Tick> {
        self.core.state.lock().board().take_overflow(ticks)
    }

    /// Whether the symbol may have candles.
    pub fn knows(&self, symbol: &Symbol) -> bool {
        self.core.state.lock().board().standing(symbol).is_some()
    }

    pub fn quote(&self, symbol: &Symbol) -> Option<Quote> {
        self.core.state.lock().board().quote(symbol).cloned()
    }
}
