//! Where the page is, and who is looking at it.

use leptos::prelude::*;
use tickwire_model::{
    Symbol, Timeframe,
    people::{UserName, view::UserView},
};

use crate::ui::{
    bootstrap::{Bootstrap, Visitor},
    common::{browser, escape},
};

#[derive(Clone, Copy)]
pub struct Site {
    base: StoredValue<String>,
    pub origin: RwSignal<String>,
    /// The page's path after the prefix, with its query.
    pub here: RwSignal<String>,
    pub visitor: Visitor,
    pub account: StoredValue<Option<UserView>>,
    pub key: StoredValue<Option<String>>,
    /// Whether lists and symbols outlast a restart.
    pub is_kept: bool,
    /// Says that the next change of the address is no step for Back to return from.
    pub is_passing: StoredValue<bool>,
}

impl Site {
    pub fn new(start: &Bootstrap) -> Self {
        let [origin, here] = [&start.origin, &start.here].map(|text| RwSignal::new(text.clone()));
        browser::on_mount(move || origin.set(location().origin().unwrap_or_default()));
        Self {
            base: StoredValue::new(start.base.clone()),
            origin,
            here,
            visitor: start.visitor,
            account: StoredValue::new(start.account.clone()),
            key: StoredValue::new(start.key.clone()),
            is_kept: start.is_kept,
            is_passing: StoredValue::new(false),
        }
    }

    pub fn path(self, path: &str) -> String {
        self.base.get_value() + &self.with_key(path)
    }

    /// A page that was opened with a key in its URL passes it on.
    pub fn with_key(self, path: &str) -> String {
        match &*self.key.read_value() {
            Some(key) if !path.contains(key.as_str()) => {
                format!("{path}{}key={key}", if path.contains('?') { '&' } else { '?' })
            }
            _ => path.into(),
        }
    }

    /// The name of whoever is signed in.
    pub fn person(self) -> Option<UserName> {
        self.account.read_value().as_ref().map(|account| account.name.clone())
    }

    pub fn symbol_path(self, symbol: &Symbol) -> String {
        self.path(&format!("/symbol/{}", escape::escaped(symbol.as_str())))
    }

    pub fn candles_path(self, symbol: &Symbol, interval: Timeframe) -> String {
        self.path(&format!("/candles?symbol={}&interval={}", escape::escaped(symbol.as_str()), interval.name()))
    }

    /// It leads back to the present view.
    pub fn sign_in_path(self) -> String {
        let here = self.here.get();
        self.path(&if here.starts_with("/signin") { here } else { format!("/signin?next={}", escape::escaped(&here)) })
    }

    pub fn note_address(self) {
        let address = location().pathname().unwrap_or_default() + &location().search().unwrap_or_default();
        self.here.set(
            address.strip_prefix(&*self.base.read_value()).filter(|rest| rest.starts_with('/')).unwrap_or("/").into(),
        );
    }
}
