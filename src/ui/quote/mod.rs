//! A quote's figures, wherever they are shown. Each reads its symbol's own signal, so a tick touches nothing else.

mod condition;
mod figures;
mod listing;
mod places;
mod quoted;
mod traded;
mod worth;

use leptos::prelude::*;
pub use quoted::Quoted;

pub use condition::{QuoteCondition, StateNote};
pub use figures::{Change, Currency, DayRange, Extended, LastTrade, Name, Percent, Price, RangeBar, Sides, Sparkline};
pub use listing::{ShownQuote, StatsDue};
pub use traded::last_trade;
pub use worth::{Gain, Worth};

impl Quoted {
    pub fn new(listing: ReadSignal<ShownQuote>) -> Self {
        Self { listing, revision: Memo::new(move |_| listing.read().revision) }
    }

    pub fn symbol(self) -> tickwire_model::Symbol {
        self.listing.read_untracked().quote.symbol.clone()
    }

    /// The classes of whatever shows it, after `kind`.
    pub fn look(self, kind: &'static str, condition: Memo<QuoteCondition>) -> impl Fn() -> String + Copy + Send + Sync {
        move || format!("{kind} {}", condition.read().look(&self.listing.read()))
    }

    /// For what follows every tick.
    pub fn text(self, of: fn(&ShownQuote) -> String) -> impl Fn() -> String + Copy + Send + Sync {
        move || self.listing.with(of)
    }

    /// For what may skip ticks under load.
    pub fn lesser_text(self, of: fn(&ShownQuote) -> String) -> impl Fn() -> String + Copy + Send + Sync {
        move || self.lesser(of)
    }

    pub fn lesser<T>(self, read: impl FnOnce(&ShownQuote) -> T) -> T {
        self.revision.with(|_| ());
        read(&self.listing.read_untracked())
    }
}
