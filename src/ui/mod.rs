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
    chart::address::ChartAddress,
    common::url::InQuery,
    listings::address::{Address, Sort},
};

use alerts::PageAlerts;
use bootstrap::{Bootstrap, PageContent};
use common::later::part;
use connection::{PageConnection, Sources, StreamRole};
use frame::{Frame, ProblemPage, Section};
use page::{PageClock, Site, Toasts};

type PageView = fn(PageContent) -> AnyView;

/// Its code is what every visitor gets at once.
fn board_page(content: PageContent) -> AnyView {
    let PageContent::Board(data) = content else { return ().into_any() };
    view! { <board::BoardPage data=*data /> }.into_any()
}

fn embed_page(content: PageContent) -> AnyView {
    match content {
        PageContent::Embed(data) => view! { <embed::EmbedPage data=*data /> }.into_any(),
        PageContent::EmbedNote(words) => view! { <embed::EmbedNote words /> }.into_any(),
        _ => ().into_any(),
    }
}

fn symbol_page(content: PageContent) -> AnyView {
    let PageContent::Symbol(data) = content else { return ().into_any() };
    data.unpack().map(|data| view! { <symbol::SymbolPage data /> }).into_any()
}

fn other_page(content: PageContent) -> AnyView {
    match content {
        PageContent::Alerts(data) => data.unpack().map(|data| view! { <alerts::AlertsPage data /> }).into_any(),
        PageContent::Notifications { channel } => view! { <notifications::NotificationsPage channel /> }.into_any(),
        PageContent::Problem { title, detail } => view! { <ProblemPage title detail /> }.into_any(),
        PageContent::Inspector => view! { <inspector::InspectorPage /> }.into_any(),
        PageContent::SignIn(data) => data.unpack().map(|data| view! { <signin::SignInPage data /> }).into_any(),
        PageContent::Profile => view! { <profile::ProfilePage /> }.into_any(),
        PageContent::Admin(data) => data.unpack().map(|data| view! { <admin::AdminPage data /> }).into_any(),
        _ => ().into_any(),
    }
}

part!(embed_pages in views: PageView = embed_page);
part!(symbol_pages in chart: PageView = symbol_page);
part!(other_pages in pages: PageView = other_page);

/// It waits only in a browser that has yet to fetch the page's code.
async fn view_of(content: &PageContent) -> Option<PageView> {
    match content {
        PageContent::Board(data) => board::fetch_rendered(data).await.then_some(board_page),
        PageContent::Embed(_) | PageContent::EmbedNote(_) => embed_pages().await,
        PageContent::Symbol(_) => symbol_pages().await,
        _ => other_pages().await,
    }
}

fn section_of(content: &PageContent) -> Section {
    match content {
        PageContent::Board(_) => Section::Board,
        PageContent::Embed(_) | PageContent::EmbedNote(_) => Section::Embed,
        PageContent::Symbol(_) | PageContent::Problem { .. } => Section::Other,
        PageContent::Alerts(_) => Section::Alerts,
        PageContent::Notifications { .. } => Section::Notifications,
        PageContent::Inspector => Section::Inspector,
        PageContent::SignIn(_) => Section::SignIn,
        PageContent::Profile => Section::Profile,
        PageContent::Admin(_) => Section::Admin,
    }
}

#[component]
fn App(start: Bootstrap, show: PageView) -> impl IntoView {
    provide_context(Site::new(&start));
    provide_context(PageClock::new(start.now));
    provide_context(Toasts::default());
    provide_context(PageConnection::new(&start.id));
    provide_context(Sources::new(&start));
    provide_context(PageAlerts::new(&start));
    let section = section_of(&start.content);
    let page = show(start.content);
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
pub async fn hydrate() {
    std::panic::set_hook(Box::new(|panic| leptos::logging::error!("{panic}")));
    let data = document().get_element_by_id(bootstrap::ELEMENT).and_then(|element| element.text_content());
    let Some(start) = data.and_then(|data| serde_json::from_str::<Bootstrap>(&data).ok()) else { return };
    // Without its code the page stays as it was rendered, and goes on saying that it is not connected yet.
    let Some(show) = view_of(&start.content).await else { return };
    common::locale::adopt(&start.language);
    leptos::mount::hydrate_body(move || view! { <App start show /> });
}
