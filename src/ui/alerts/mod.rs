//! Alerts. People, and tokens that may manage, keep them on the server, and everyone else in the browser.

mod card;
mod dialog;
mod draft;
mod firings;
mod form;
mod local;
mod local_alert;
mod missed;
mod page;
mod server;
mod state;
mod watch;

use leptos::prelude::*;
use rust_decimal::Decimal;
use tickwire_model::{Symbol, decimal};

pub use state::PageAlerts;

pub use card::AlertCard;
pub use dialog::{AlertDialog, Bell};
pub use firings::show_as_toasts;
pub use page::AlertsPage;

use super::{
    bootstrap::{Bootstrap, PageContent},
    common::format,
};
use draft::Draft;

impl PageAlerts {
    pub fn new(start: &Bootstrap) -> Self {
        Self {
            local: RwSignal::default(),
            on_server: RwSignal::default(),
            destinations: RwSignal::default(),
            is_of_one_symbol: matches!(start.content, PageContent::Symbol(_)),
            changed: Trigger::new(),
            draft: RwSignal::default(),
        }
    }

    /// Watches the browser's own, and keeps up with the server's: all, or those of one symbol.
    pub fn follow(symbol: Signal<String>) -> Self {
        let alerts = expect_context::<Self>();
        watch::watch(alerts.local);
        server::follow(alerts, symbol);
        alerts
    }

    pub fn has_draft(self) -> bool {
        self.draft.read().is_some()
    }

    /// Opens the dialog.
    pub fn propose(self, symbol: &Symbol, level: Decimal, price: Decimal) {
        let condition = if level >= price { "above" } else { "below" };
        self.draft.set(Some(Draft { symbol: symbol.to_string(), condition, value: format::exact(level) }));
    }

    /// Those at which an alert may still fire.
    pub fn levels(self, symbol: &Symbol) -> Vec<Decimal> {
        let (local, on_server) = (self.local.read(), self.on_server.read());
        let is_of_it = |own: &Option<String>| own.as_ref().map_or(self.is_of_one_symbol, |own| own == symbol.as_str());
        let waiting = on_server.iter().filter(|alert| alert.state != "fired" && is_of_it(&alert.symbol));
        let levels = waiting.filter_map(|alert| decimal::parse(alert.above.as_ref().or(alert.below.as_ref())?).ok());
        levels.chain(local.iter().filter(|alert| alert.symbol == *symbol).map(|alert| alert.level)).collect()
    }
}
