//! The pages, with a folder for each feature.
//!
//! A component renders the same on the server and in the browser. Whatever touches the network, the clock or
//! storage runs in an effect or an event's handler, and the server runs neither.

mod admin;
mod alerts;
mod board;
pub mod bootstrap;
mod chart;
mod common;
mod connection;
#[cfg(feature = "ssr")]
pub mod document;
mod embed;
mod frame;
mod heatmap;
mod holdings;
mod inspector;
mod listings;
mod lists;
mod notifications;
mod page;
mod profile;
mod quote;
mod search;
mod signin;
mod symbol;
mod wall;

use leptos::prelude::*;

#[cfg(feature = "ssr")]
pub use {
    bootstrap::PAGE_CANDLES,
    chart::address::ChartAddress,
    common::url::InQuery,
    listings::address::{Address, Sort},
};

use alerts::PageAlerts;
use bootstrap::{Bootstrap, PageContent};
use connection::{PageConnection, Sources, StreamRole};
use frame::{Frame, ProblemPage, Section};
use page::{PageClock, Site, Toasts};

#[component]
fn App(start: Bootstrap) -> impl IntoView {
    provide_context(Site::new(&start));
    provide_context(PageClock::new(start.now));
    provide_context(Toasts::default());
    provide_context(PageConnection::new(&start.id));
    provide_context(Sources::new(&start));
    provide_context(PageAlerts::new(&start));
    let (section, page) = match start.content {
        PageContent::Board(data) => (Section::Board, view! { <board::BoardPage data=*data /> }.into_any()),
        PageContent::Embed(data) => (Section::Embed, view! { <embed::EmbedPage data=*data /> }.into_any()),
        PageContent::EmbedNote(words) => (Section::Embed, view! { <embed::EmbedNote words /> }.into_any()),
        PageContent::Symbol(data) => (Section::Other, view! { <symbol::SymbolPage data=*data /> }.into_any()),
        PageContent::Alerts(data) => (Section::Alerts, view! { <alerts::AlertsPage data /> }.into_any()),
        PageContent::Notifications { channel } => {
            (Section::Notifications, view! { <notifications::NotificationsPage channel /> }.into_any())
        }
        PageContent::Inspector => (Section::Inspector, view! { <inspector::InspectorPage /> }.into_any()),
        PageContent::SignIn(data) => (Section::SignIn, view! { <signin::SignInPage data /> }.into_any()),
        PageContent::Profile => (Section::Profile, view! { <profile::ProfilePage /> }.into_any()),
        PageContent::Admin(data) => (Section::Admin, view! { <admin::AdminPage data /> }.into_any()),
        PageContent::Problem { title, detail } => (Section::Other, view! { <ProblemPage title detail /> }.into_any()),
    };
    match section {
        Section::Embed | Section::SignIn => {}
        Section::Alerts => alerts::show_as_toasts(StreamRole::Main),
        _ => alerts::show_as_toasts(StreamRole::Side),
    }
    view! { <Frame section page /> }.into_any()
}

/// Called by the page's own script once the wasm is loaded.
#[cfg(feature = "hydrate")]
#[wasm_bindgen::prelude::wasm_bindgen]
pub fn hydrate() {
    std::panic::set_hook(Box::new(|panic| leptos::logging::error!("{panic}")));
    let data = document().get_element_by_id(bootstrap::ELEMENT).and_then(|element| element.text_content());
    let Some(start) = data.and_then(|data| serde_json::from_str::<Bootstrap>(&data).ok()) else { return };
    common::locale::adopt(&start.language);
    leptos::mount::hydrate_body(move || view! { <App start /> });
}
