//! What every page has: the header, toasts, and the state of its connection.

use leptos::prelude::*;

use super::{
    Page,
    alerts::Alert,
    bootstrap::{Bootstrap, Visitor},
    format::Zone,
    parts::{Erase, list},
    status::Link,
};
use crate::model::{FeedStatus, Quote};

#[cfg(feature = "hydrate")]
const TOASTS_SHOWN: usize = 4;
const STALE_AFTER_MILLIS: i64 = 5 * 60_000;

/// What a view asks the browser to do.
#[cfg_attr(not(feature = "hydrate"), expect(dead_code, reason = "only the browser reads it"))]
pub enum Command {
    SwitchTheme,
    SignIn(String),
    SignOut,
    Copy(String),
    AskToNotify,
    Send { channel: String, event: String, text: String },
}

#[derive(Clone)]
pub struct Toast {
    pub key: u64,
    pub title: String,
    pub text: String,
    /// Epoch milliseconds. None stays until it is dismissed.
    #[cfg_attr(not(feature = "hydrate"), expect(dead_code, reason = "only the browser reads it"))]
    pub until: Option<i64>,
}

#[derive(Clone, Copy)]
pub struct Shell {
    pub base: StoredValue<String>,
    pub origin: RwSignal<String>,
    pub visitor: Visitor,
    /// The id that the server rendered the page at.
    #[cfg_attr(not(feature = "hydrate"), expect(dead_code, reason = "only the browser reads it"))]
    pub first_id: StoredValue<String>,
    pub zone: RwSignal<Zone>,
    /// The server's time in epoch milliseconds, moved on every few seconds.
    pub now: RwSignal<i64>,
    pub link: RwSignal<Link>,
    /// Whether the visitor wants the page connected.
    pub wanted: RwSignal<bool>,
    pub feed: RwSignal<FeedStatus>,
    /// Trouble that the visitor should know of.
    pub notice: RwSignal<String>,
    /// The outcome of the last command that has one.
    pub reply: RwSignal<Option<Result<String, String>>>,
    pub alerts: RwSignal<Vec<Alert>>,
    pub toasts: RwSignal<Vec<Toast>>,
    #[cfg_attr(not(feature = "hydrate"), expect(dead_code, reason = "only the browser reads it"))]
    toasts_made: StoredValue<u64>,
    pub obey: StoredValue<fn(Shell, Command)>,
}

impl Shell {
    pub fn new(start: &Bootstrap) -> Self {
        Self {
            base: StoredValue::new(start.base.clone()),
            origin: RwSignal::new(start.origin.clone()),
            visitor: start.visitor,
            first_id: StoredValue::new(start.id.clone()),
            zone: RwSignal::new(Zone { offset: None, today: start.now }),
            now: RwSignal::new(start.now),
            link: RwSignal::new(Link::Connecting),
            wanted: RwSignal::new(true),
            feed: RwSignal::new(start.feed.clone()),
            notice: RwSignal::default(),
            reply: RwSignal::default(),
            alerts: RwSignal::default(),
            toasts: RwSignal::default(),
            toasts_made: StoredValue::new(0),
            obey: StoredValue::new(|_, _| {}),
        }
    }

    pub fn path(self, path: &str) -> String {
        self.base.get_value() + path
    }

    pub fn connect(self) {
        self.notice.set(String::new());
        self.wanted.set(true);
    }

    pub fn command(self, command: Command) {
        self.obey.get_value()(self, command);
    }

    #[cfg(feature = "hydrate")]
    pub fn toast(self, title: &str, text: &str, until: Option<i64>) {
        self.toasts_made.update_value(|made| *made += 1);
        let toast = Toast {
            key: self.toasts_made.get_value(),
            title: title.into(),
            text: text.chars().take(500).collect(),
            until,
        };
        self.toasts.update(|toasts| {
            // A flood of messages must not push out an alert.
            if toasts.len() >= TOASTS_SHOWN {
                toasts.remove(toasts.iter().position(|toast| toast.until.is_some()).unwrap_or(0));
            }
            toasts.push(toast);
        });
    }

    /// A replay's times are old by nature.
    pub fn is_stale(self, quote: &Quote) -> bool {
        self.now.get() - quote.time.as_millisecond() > STALE_AFTER_MILLIS
            && self.feed.with(|feed| feed.name != FeedStatus::REPLAY)
    }
}

pub fn view(shell: Shell, page: Page, content: AnyView) -> AnyView {
    let link = |path: &str, label: &'static str, current: bool| view! { <a href=shell.path(path) aria-current=current.then_some("page")>{label}</a> };
    let account = match shell.visitor {
        Visitor { signed_in: true, .. } => {
            view! { <button class="quiet" on:click=move |_| shell.command(Command::SignOut)>"Sign out"</button> }
                .erase()
        }
        Visitor { needs_token: true, .. } => {
            view! { <a class="quiet" href=shell.path("/signin")>"Sign in"</a> }.erase()
        }
        _ => ().erase(),
    };
    view! {
        <a class="skip" href="#main">"Skip to the content"</a>
        <header class="top">
            <a class="brand" href=shell.path("/")>
                <svg viewBox="0 0 32 32" aria-hidden="true">
                    <rect width="32" height="32" rx="8" />
                    <path d="M6 19h5l3-9 4 13 3-8h5" />
                </svg>
                "Tickwire"
            </a>
            <nav aria-label="Pages">
                {link("/", "Board", matches!(page, Page::Board(_)))}
                {link("/notifications", "Notifications", matches!(page, Page::Notifications(_)))}
                {link("/inspector", "Inspector", matches!(page, Page::Inspector(_)))}
                {link("/docs", "API", false)}
            </nav>
            <div class="account">
                {account}
                <button class="quiet icon" aria-label="Switch between the light and dark theme" title="Light or dark" on:click=move |_| shell.command(Command::SwitchTheme)>
                    <svg viewBox="0 0 16 16" aria-hidden="true">
                        <circle cx="8" cy="8" r="6.25" />
                        <path class="solid" d="M8 2a6 6 0 0 1 0 12z" />
                    </svg>
                </button>
            </div>
        </header>
        <main id="main" data-link=move || shell.link.get().name()>{content}</main>
        {toasts(shell)}
    }
    .erase()
}

fn toasts(shell: Shell) -> AnyView {
    let toast = move |Toast { key, title, text, .. }| {
        view! {
            <div class="toast">
                <div><strong>{title}</strong><p>{text}</p></div>
                {remove_button("Dismiss".into(), move || shell.toasts.update(|toasts| toasts.retain(|toast| toast.key != key)))}
            </div>
        }
    };
    view! {
        <section class="toasts" aria-label="Toasts" aria-live="polite">
            {list(move || shell.toasts.get(), |toast| toast.key, move |item| toast(item).erase())}
        </section>
    }
    .erase()
}

pub fn remove_button(label: String, remove: impl Fn() + Send + 'static) -> AnyView {
    view! {
        <button type="button" class="quiet icon remove" aria-label=label on:click=move |_| remove()>
            <svg viewBox="0 0 16 16" aria-hidden="true"><path d="m4 4 8 8m0-8-8 8" /></svg>
        </button>
    }
    .erase()
}

/// One of a row of buttons of which one is on.
pub fn choice(
    label: impl Fn() -> &'static str + Send + 'static,
    on: impl Fn() -> bool + Send + 'static,
    pick: impl Fn() + Send + 'static,
) -> AnyView {
    view! { <button type="button" aria-pressed=move || on().to_string() on:click=move |_| pick()>{move || label()}</button> }.erase()
}

/// What came of the last command.
pub fn reply(shell: Shell) -> AnyView {
    let text = move || shell.reply.get().map(|reply| reply.unwrap_or_else(|cause| cause));
    view! { <p class="reply" role="status" class:failed=move || matches!(*shell.reply.read(), Some(Err(_)))>{text}</p> }
        .erase()
}

pub fn problem(shell: Shell, title: String, detail: String) -> AnyView {
    view! {
        <div class="card narrow">
            <h1>{title}</h1>
            <p class="lead">{detail}</p>
            <p><a href=shell.path("/")>"Back to the board"</a></p>
        </div>
    }
    .erase()
}
