//! What every page has: the header and the toasts.

mod account;
mod theme;

use leptos::prelude::*;
use tickwire_model::people::settings::START;

pub use account::tell_other_tabs;

use super::{
    common::{Menu, RemoveButton, api, browser, storage},
    connection::{OfflineNote, PageConnection, Sources},
    page::{Site, ToastList, preferences},
};
use account::{Account, FirstAdminOffer};
use theme::ThemeSwitch;

#[derive(Clone, Copy, PartialEq)]
pub enum Section {
    Board,
    Alerts,
    Notifications,
    Inspector,
    SignIn,
    Profile,
    Admin,
    /// It stands in another site's page, and has no header.
    Embed,
    Other,
}

#[component]
pub fn Frame(section: Section, page: AnyView) -> impl IntoView {
    let link = expect_context::<PageConnection>().link;
    browser::on_mount(|| request_animation_frame(|| browser::mark_page("data-hydrated", Some(""))));
    if section != Section::Embed {
        prepare_for_being_offline(expect_context());
    }
    if section != Section::SignIn {
        account::leave_with_the_session();
    }
    view! {
        {(section != Section::Embed).then(|| view! { <Header section /> })}
        <main id="main" data-link=move || link.get().name()>
            {(section == Section::Board)
                .then(|| {
                    view! {
                        <FirstAdminOffer />
                        <RealPricesHint />
                    }
                })}
            {page}
        </main>
        {(section != Section::Embed).then(|| view! { <OfflineNote /> })}
        <ToastList />
    }
    .into_any()
}

/// On a phone, and wherever the page is installed, a worker answers with a page that says so. It keeps no prices.
fn prepare_for_being_offline(site: Site) {
    browser::on_mount(move || {
        let wanted = window().match_media("(pointer: coarse), (display-mode: standalone)").ok().flatten();
        // There are no workers without HTTPS, but for localhost.
        let workers = Some(window().navigator().service_worker()).filter(|workers| !workers.is_undefined());
        if let Some(workers) =
            workers.filter(|_| wanted.is_some_and(|wanted| wanted.matches()) && site.key.read_value().is_none())
        {
            let _ = workers.register(&site.path("/worker.js"));
        }
    });
}

#[component]
fn RealPricesHint() -> impl IntoView {
    let (status, is_declined) = (expect_context::<Sources>().status, storage::remembered("simulated", "known"));
    let is_all_simulated =
        move || status.with(|status| status.summary.simulated && status.feeds.iter().all(|feed| feed.simulated));
    view! {
        <Show when=is_all_simulated>
            <p class="notice mild real-prices">
                <span>
                    "These prices are made up. For real ones, with no sign-up, start the server with "
                    <code>"--feed coinbase"</code>
                </span>
                <RemoveButton label="Got it" on_press=move || is_declined.set(true) />
            </p>
        </Show>
    }
    .into_any()
}

#[component]
fn Header(section: Section) -> impl IntoView {
    let site = expect_context::<Site>();
    // From other pages, the way back keeps the list, the filter and the view.
    let board = RwSignal::new(site.path("/"));
    browser::on_mount(move || {
        let last = storage::in_tab(storage::BOARD)
            .filter(|last| section != Section::Board && last.starts_with('/') && !last.starts_with("//"));
        last.into_iter().for_each(|last| board.set(site.path(&last)));
    });
    let current = move |own| (section == own).then_some("page");
    view! {
        <header class="top">
            <a class="skip" href="#main">
                "Skip to the content"
            </a>
            <a
                class="brand"
                href=site.path(&preferences::get(site, START).unwrap_or_else(|| "/".into()))
                aria-label="Tickwire"
            >
                <svg viewBox="0 0 32 32" aria-hidden="true">
                    <rect width="32" height="32" rx="8" />
                    <path d="M6 19h5l3-9 4 13 3-8h5" />
                </svg>
                <span>"Tickwire"</span>
            </a>
            <nav aria-label="Pages">
                <a href=move || board.get() aria-current=current(Section::Board)>
                    "Board"
                </a>
                <a href=site.path("/alerts") aria-current=current(Section::Alerts)>
                    "Alerts"
                </a>

                {(site.visitor.may_admin || (site.visitor.may_manage && site.visitor.keeps_own))
                    .then(|| {
                        view! {
                            <a href=site.path("/admin") aria-current=current(Section::Admin)>
                                "Admin"
                            </a>
                        }
                    })}
                <Menu
                    label="Developers"
                    class=if matches!(section, Section::Notifications | Section::Inspector) {
                        "developers current"
                    } else {
                        "developers"
                    }
                >
                    <a href=site.path("/docs")>"API"</a>
                    <a href=site.path("/notifications") aria-current=current(Section::Notifications)>
                        "Notifications"
                    </a>
                    <a href=site.path("/inspector") aria-current=current(Section::Inspector)>
                        "Inspector"
                    </a>
                </Menu>
            </nav>
            <div class="account">
                <Account is_on_profile=section == Section::Profile />
                <ThemeSwitch />
            </div>
        </header>
    }
    .into_any()
}

#[component]
pub fn ProblemPage(title: String, detail: String) -> impl IntoView {
    let board = expect_context::<Site>().path("/");
    view! {
        <div class="card narrow">
            <h1>{title}</h1>
            <p class="lead">{api::in_words(&detail)}</p>
            <p>
                <a href=board>"Back to the board"</a>
            </p>
        </div>
    }
    .into_any()
}
