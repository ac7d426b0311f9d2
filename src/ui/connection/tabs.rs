//! Which tabs may keep connections open.
//!
//! Over HTTP/1.1 a browser has six connections to a host for all its tabs. The two tabs used last
//! hold theirs, five at most; the others take turns, which leaves room to load a page.

use js_sys::{Math, Reflect};
use leptos::{ev, prelude::*};

use crate::ui::common::storage;

const HOLDERS: usize = 2;

#[derive(Clone, Copy)]
pub struct Tab {
    id: u32,
    /// HTTP/2 and 3 have room for all.
    multiplexed: bool,
}

impl Tab {
    pub fn open() -> Self {
        let navigation = window().performance().map(|performance| performance.get_entries_by_type("navigation").get(0));
        let protocol = navigation.and_then(|entry| Reflect::get(&entry, &"nextHopProtocol".into()).ok()?.as_string());
        let tab = Self {
            id: (Math::random() * f64::from(u32::MAX)) as u32,
            multiplexed: matches!(protocol.as_deref(), Some("h2" | "h3")),
        };
        let step_forward = move || write([tab.id].into_iter().chain(tab.others()));
        step_forward();
        window_event_listener(ev::focus, move |_| step_forward());
        window_event_listener(ev::pagehide, move |_| write(tab.others()));
        tab
    }

    fn others(self) -> impl Iterator<Item = u32> {
        read().into_iter().filter(move |id| *id != self.id)
    }

    /// Whether this tab is among the `first` that were used last. It takes a place that is free.
    pub fn is_among(self, first: usize) -> bool {
        if self.multiplexed {
            return true;
        }
        let mut holders = read();
        if holders.len() < HOLDERS && !holders.contains(&self.id) {
            holders.push(self.id);
            write(holders.iter().copied());
        }
        holders.iter().take(first).any(|id| *id == self.id)
    }
}

fn read() -> Vec<u32> {
    storage::get(storage::TABS).unwrap_or_default().split(' ').filter_map(|id| id.parse().ok()).collect()
}

fn write(ids: impl Iterator<Item = u32>) {
    storage::set(storage::TABS, Some(&ids.take(HOLDERS).map(|id| id.to_string()).collect::<Vec<_>>().join(" ")));
}
