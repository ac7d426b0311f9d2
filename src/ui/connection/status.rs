//! The connection's state and the feed's, shown apart, and the buttons that go with them.

use leptos::prelude::*;

use super::{
    parts::{Erase, list},
    shell::Shell,
};
use crate::model::{ChangeBasis, FeedState, FeedStatus};

#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(not(feature = "hydrate"), expect(dead_code, reason = "only the browser sets it"))]
pub enum Link {
    Connecting,
    Connected,
    Reconnecting,
    Disconnected,
}

impl Link {
    pub fn name(self) -> &'static str {
        ["Connecting", "Connected", "Reconnecting", "Disconnected"][self as usize]
    }
}

/// The feed's state in words, and a class for its look.
fn describe(feed: &FeedStatus) -> (String, &'static str) {
    let mut name = feed.name.clone();
    name.get_mut(..1).map(str::make_ascii_uppercase);
    match feed.state {
        FeedState::Unavailable => ("Prices are on hold".into(), "bad"),
        _ if feed.simulated => ("Simulated prices".into(), "simulated"),
        FeedState::Ended => ("Replay ended".into(), "replayed"),
        _ if feed.name == FeedStatus::REPLAY => ("Replay".into(), "replayed"),
        FeedState::Idle => ("No feed".into(), "idle"),
        FeedState::Live => (format!("{name} is live"), "good"),
        FeedState::Failed => (format!("{name} has failed"), "bad"),
        state => (format!("{name} is {}", state.name()), "warn"),
    }
}

fn feed_look(shell: Shell) -> &'static str {
    shell.feed.with(|feed| describe(feed).1)
}

/// What change is measured against, in short and in full.
pub fn base_label(shell: Shell) -> (&'static str, &'static str) {
    match shell.feed.read().change_basis {
        ChangeBasis::Day => ("Prev", "Previous close"),
        ChangeBasis::Rolling24Hours => ("24h ago", "24 hours ago"),
    }
}

pub fn link(shell: Shell) -> AnyView {
    let look = move || format!("pill link {}", ["warn", "good", "warn", "bad"][shell.link.get() as usize]);
    view! { <span class=look role="status" aria-label="Connection">{move || shell.link.get().name()}</span> }.erase()
}

pub fn feed(shell: Shell) -> AnyView {
    let text = move || shell.feed.with(|feed| describe(feed).0);
    view! { <span class=move || format!("pill feed {}", feed_look(shell)) role="status" aria-label="Feed">{text}</span> }.erase()
}

/// Trouble in words. It takes no room while there is none.
pub fn notices(shell: Shell) -> AnyView {
    let own = move || {
        let text = Some(shell.notice.get()).filter(|text| !text.is_empty())?;
        Some(
            view! { <p class="notice"><span>{text}</span>{super::shell::remove_button("Dismiss".into(), move || shell.notice.set(String::new()))}</p> },
        )
    };
    let feed = move || {
        shell.feed.get().detail.map(|detail| view! { <p class="notice"><span>{format!("Feed: {detail}")}</span></p> })
    };
    view! {
        <div class="notices" role="alert">{own} {feed}</div>
        <noscript inner_html="<p class=\"notice\">JavaScript is off, so this page does not update by itself.</p>"></noscript>
    }
    .erase()
}

pub fn controls(shell: Shell, log: RwSignal<Vec<Logged>>) -> AnyView {
    view! {
        <div class="controls" role="group" aria-label="Stream">
            <button type="button" disabled=move || shell.wanted.get() on:click=move |_| shell.connect()>"Connect"</button>
            <button type="button" disabled=move || !shell.wanted.get() on:click=move |_| shell.wanted.set(false)>"Disconnect"</button>
            <button type="button" disabled=move || log.read().is_empty() on:click=move |_| log.set(Vec::new())>"Clear"</button>
        </div>
    }
    .erase()
}

/// How many events a page lists.
#[cfg(feature = "hydrate")]
pub const EVENTS_SHOWN: usize = 50;

/// A line in a list of events.
#[derive(Clone)]
pub struct Logged {
    pub key: u64,
    pub id: String,
    pub name: String,
    pub data: String,
    /// Epoch milliseconds.
    pub time: i64,
}

/// The last events, newest first, under headings for their name and their data. While `all_new`
/// says that each update replaces every row, the rows stay and only their text changes.
pub fn events(shell: Shell, log: RwSignal<Vec<Logged>>, headings: [&'static str; 2], all_new: Signal<bool>) -> AnyView {
    let row = move |Logged { id, name, data, time, .. }| {
        let time = shell.zone.get_untracked().clock(time);
        view! { <tr><td class="id">{id}</td><td class="name">{name}</td><td class="data">{data}</td><td class="time">{time}</td></tr> }
    };
    let rows = move || match all_new.get() {
        true => (move || log.get().into_iter().map(|event| row(event).erase()).collect_view()).erase(),
        false => list(move || log.get(), |event| event.key, move |event| row(event).erase()),
    };
    let is_empty = Memo::new(move |_| log.read().is_empty());
    view! {
        <div class="events" tabindex="0" role="region" aria-label="The last 50 events">
            <table>
                <thead>
                    <tr><th class="id">"Id"</th><th class="name">{headings[0]}</th><th class="data">{headings[1]}</th><th class="time">"Time"</th></tr>
                </thead>
                <tbody>{rows}</tbody>
            </table>
            {move || is_empty.get().then(|| view! { <p class="empty">"No events yet."</p> })}
        </div>
    }
    .erase()
}
