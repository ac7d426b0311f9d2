//! What a page knows of alerts.

use leptos::prelude::*;
use tickwire_model::alert_view::{AlertView, DestinationView};

use super::{draft::Draft, local_alert::LocalAlert};

#[derive(Clone, Copy)]
pub struct PageAlerts {
    pub(super) local: RwSignal<Vec<LocalAlert>>,
    /// The newest of those that the page is about.
    pub(super) on_server: RwSignal<Vec<AlertView>>,
    /// Then those on lists are on lists that have that symbol.
    pub(super) is_of_one_symbol: bool,
    pub(super) destinations: RwSignal<Vec<DestinationView>>,
    /// Tells that the server's may have changed.
    pub(super) changed: Trigger,
    /// What the dialog is open with.
    pub(super) draft: RwSignal<Option<Draft>>,
}

impl PageAlerts {
    /// After a split, which changes their levels.
    pub fn read_again(self) {
        self.changed.notify();
    }
}
