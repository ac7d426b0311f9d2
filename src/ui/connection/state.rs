//! The state of a page's connection.

use leptos::prelude::*;

use super::tabs::Tab;

#[derive(Clone, Copy, PartialEq)]
pub enum LinkState {
    Connecting,
    Connected,
    Reconnecting,
    Disconnected,
}

impl LinkState {
    pub fn name(self) -> &'static str {
        ["Connecting", "Connected", "Reconnecting", "Disconnected"][self as usize]
    }
}

/// What a notice is about. Whatever finds that all is well with it again takes the notice away.
#[derive(Clone, Copy, PartialEq)]
pub enum Topic {
    /// What the visitor has just typed, or had in the address.
    Typed,
    Stream,
    /// One that could not be read, and so is missing for good.
    Event,
    SignIn,
    Alerts,
    Chart,
    Figures,
    Removal,
}

#[derive(Clone, Copy, PartialEq)]
pub enum StreamRole {
    /// The stream that the page is about, whose state it shows.
    Main,
    /// One that serves toasts, and gives way first.
    Side,
    /// Any server's, which may know nothing of `synced`.
    Foreign,
}

#[derive(Clone, Copy)]
pub struct PageConnection {
    pub link: RwSignal<LinkState>,
    /// Whether the visitor wants the page connected.
    pub wanted: RwSignal<bool>,
    /// Trouble that the visitor should know of: at most one for each topic.
    pub(super) notices: RwSignal<Vec<(Topic, String)>>,
    /// Counts the breaks in its streams, and the returns after those. A session that ends causes one.
    pub breaks: RwSignal<u32>,
    /// How many are connected.
    pub(super) open_streams: StoredValue<usize>,
    /// The id that the server rendered the page at.
    pub(super) first_id: StoredValue<String>,
    /// False while the page lies in the browser's back-forward cache.
    pub(super) awake: RwSignal<bool>,
    /// None until the first stream.
    pub(super) tab: StoredValue<Option<Tab>>,
}
