//! People's alerts.

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

use tickwire_model::{
    alert::{Alert, Subject},
    limits,
    people::UserName,
};

use super::AlertBook;
use crate::{Refusal, lists::ListBook};

/// Their ids.
#[derive(Default)]
pub struct AlertsByOwner(HashMap<UserName, BTreeSet<u64>>);

impl AlertsByOwner {
    pub fn insert(&mut self, alert: &Alert) {
        if let Some(ownership) = &alert.ownership {
            self.0.entry(ownership.owner.clone()).or_default().insert(alert.id);
        }
    }

    pub fn remove(&mut self, alert: &Alert) {
        let Some(owner) = alert.ownership.as_ref().map(|it| &it.owner) else { return };
        if self.0.get_mut(owner).is_some_and(|ids| ids.remove(&alert.id) && ids.is_empty()) {
            self.0.remove(owner);
        }
    }
}

impl AlertBook {
    /// The ids of a person's.
    pub fn of(&self, owner: &UserName) -> impl Iterator<Item = u64> {
        self.by_owner.0.get(owner).into_iter().flatten().copied()
    }

    pub(crate) fn lack_of_room_for(&self, owner: &UserName, subject: &Subject) -> Option<Refusal> {
        let on_lists = || self.of(owner).filter(|id| self.on_lists.contains_key(id)).count();
        if self.of(owner).count() >= limits::OWN_ALERTS {
            Some(Refusal::TooManyOwnAlerts)
        } else {
            (matches!(subject, Subject::List(_)) && on_lists() >= limits::OWN_LIST_ALERTS)
                .then_some(Refusal::TooManyOwnListAlerts)
        }
    }

    /// For one with the same id and the same symbols. It stands with them as the old one did.
    pub(crate) fn replace(&mut self, alert: Alert, lists: &ListBook) {
        let alert = Arc::new(alert);
        for symbol in lists.symbols_of(&alert) {
            let renew =
                |watch: &mut super::Watch| _ = (watch.alert.id == alert.id).then(|| watch.alert = alert.clone());
            self.watches.get_mut(symbol).into_iter().for_each(|watches| watches.change(renew));
        }
        self.set_aside.get_mut(&alert.id).into_iter().flatten().for_each(|(_, watch)| watch.alert = alert.clone());
        self.insert(alert);
    }

    pub(crate) fn drop_firings_of(&mut self, owner: &UserName) {
        self.outbox.drop_firings_of(owner);
    }
}
