//! What every page has: the header, toasts, and the contexts that features share.

mod clock;
mod site;
mod theme;
mod toasts;

use std::sync::Arc;

use gloo_net::http::Method;
use leptos::{prelude::*, task::spawn_local};

pub use clock::PageClock;
pub use site::Site;
pub use toasts::Toasts;

use super::{
    alerts::PageAlerts,
    bootstrap::Bootstrap,
    common::{Erase, PageContexts, api, browser, storage},
    connection::{PageConnection, Sources},
};
use theme::ThemeSwitch;
use toasts::ToastList;

#[derive(Clone, Copy)]
pub struct Contexts(Site, PageClock, Toasts, PageConnection, Sources, PageAlerts);

impl Contexts {
    pub fn new(start: &Bootstrap) -> Self {
        Self(
            Site::new(start),
            PageClock::new(start.now),
            Toasts::default(),
            PageConnection::new(&start.id),
            Sources::new(start),
            PageAlerts::new(start),
        )
    }

    pub fn provide(self) {
        let Self(site, clock, toasts, connection, sources, alerts) = self;
        provide_context(site);
        provide_context(clock);
        provide_context(toasts);
        provide_context(connection);
        provide_context(sources);
        provide_context(alerts);
        provide_context(PageContexts(Arc::new(move || self.provide())));
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Section {
    Board,
    Alerts,
    Notifications,
    Inspector,
    /// It stands in another site's page, and has no header.
    Embed,
    Other,
}

#[component]
pub fn Frame(section: Section, page: AnyView) -> impl IntoView {
    let link = expect_context::<PageConnection>().link;
    browser::on_mount(|| request_animation_frame(|| browser::mark_page("data-hydrated", Some(""))));
    view! {
        {(section != Section::Embed).then(|| view! { <Header section /> })}
        <main id="main" data-link=move || link.get().name()>
            {page}
        </main>
        <ToastList />
    }
    .erase()
}

#[component]
fn Header(section: Section) -> impl IntoView {
    let site = expect_context::<Site>();
    // From other pages, the way back keeps the list, the filter and the view.
    let board = RwSignal::new(site.path("/"));
    browser::on_mount(move || {
        let last = storage::last_board()
            .filter(|last| section != Section::Board && last.starts_with('/') && !last.starts_with("//"));
        last.into_iter().for_each(|last| board.set(site.path(&last)));
    });
    let current = move |own| (section == own).then_some("page");
    view! {
        <header class="top">
            <a class="skip" href="#main">
                "Skip to the content"
            </a>
            <a class="brand" href=site.path("/") aria-label="Tickwire">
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
                <a href=site.path("/notifications") aria-current=current(Section::Notifications)>
                    "Notifications"
                </a>
                <a href=site.path("/inspector") aria-current=current(Section::Inspector)>
                    "Inspector"
                </a>
                <a href=site.path("/docs")>"API"</a>
            </nav>
            <div class="account">
                <Account />
                <ThemeSwitch />
            </div>
        </header>
    }
    .erase()
}

#[component]
fn Account() -> impl IntoView {
    let (site, toasts) = (expect_context::<Site>(), expect_context::<Toasts>());
    let sign_out = move |_| {
        spawn_local(async move {
            match api::send(Method::DELETE, &site.path("/session"), None, None).await {
                Ok(_) => _ = location().reload(),
                Err(refusal) => toasts.show("Not signed out", &refusal.detail),
            }
        });
    };
    if site.visitor.signed_in {
        view! {
            <button class="quiet" on:click=sign_out>
                "Sign out"
            </button>
        }
        .erase()
    } else {
        site.visitor
            .needs_token
            .then(|| {
                view! {
                    <a class="quiet" href=move || site.sign_in_path()>
                        "Sign in"
                    </a>
                }
            })
            .erase()
    }
}

#[component]
pub fn ProblemPage(title: String, detail: String) -> impl IntoView {
    let board = expect_context::<Site>().path("/");
    view! {
        <div class="card narrow">
            <h1>{title}</h1>
            <p class="lead">{detail}</p>
            <p>
                <a href=board>"Back to the board"</a>
            </p>
        </div>
    }
    .erase()
}
