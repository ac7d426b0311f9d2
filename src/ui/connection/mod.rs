//! A page's streams: open while they are wanted, and aborted when they are not.

use std::rc::Rc;

use futures_util::future::abortable;
use leptos::{ev, prelude::*, task::spawn_local};

use super::{mention, tabs::Tab};
use crate::{
    client::{
        Stop, Target,
        browser::{Update, follow},
    },
    model::{FeedStatus, Hello, Quote, event},
    sse::Event,
    ui::{Shell, status::Link},
};

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// The stream that the page is about, whose state it shows.
    Main,
    /// One that serves toasts, and gives way first.
    Side,
    /// Any server's, which may know nothing of `synced`.
    Foreign,
}

#[derive(Clone, Copy)]
pub struct Streams {
    shell: Shell,
    tab: Tab,
    /// False while the page lies in the browser's back-forward cache.
    awake: RwSignal<bool>,
}

impl Streams {
    pub fn new(shell: Shell) -> Self {
        let awake = RwSignal::new(true);
        window_event_listener(ev::pagehide, move |_| awake.set(false));
        window_event_listener(ev::pageshow, move |_| _ = (!awake.get_untracked()).then(|| awake.set(true)));
        Self { shell, tab: Tab::open(), awake }
    }

    /// Follows `target` from `last_id`, and starts again whenever a signal that it reads changes.
    pub fn keep(
        self,
        role: Role,
        last_id: StoredValue<String>,
        target: impl Fn() -> Option<Target> + 'static,
        on_event: impl Fn(&Event) + 'static,
    ) {
        let (shell, target, on_event) = (self.shell, Rc::new(target), Rc::new(on_event));
        Effect::new(move || {
            let first = (shell.wanted.get() && self.awake.get()).then(&*target).flatten();
            // A new filter on a live connection is no news.
            if role != Role::Side && (first.is_none() || shell.link.get_untracked() != Link::Connected) {
                shell.link.set(if first.is_some() { Link::Connecting } else { Link::Disconnected });
            }
            let Some(first) = first else { return };
            let (target, on_event) = (target.clone(), on_event.clone());
            let tell = move |update| match update {
                Update::Events(events) => {
                    events.last().inspect(|event| last_id.set_value(event.id.clone()));
                    events.iter().for_each(|event| {
                        if role == Role::Main {
                            note_event(shell, event);
                        }
                        on_event(event);
                    });
                }
                Update::Stopped(stop) if role != Role::Side => stopped(shell, &stop, last_id),
                Update::Connected if role != Role::Side => set_link(shell, Link::Connected),
                Update::Reconnecting(cause) if role != Role::Side => {
                    set_link(shell, Link::Reconnecting);
                    if role == Role::Foreign {
                        shell.notice.set(format!("Trying again: {cause}."));
                    }
                }
                _ => {}
            };
            let may_hold = move || role == Role::Foreign || self.tab.is_among(if role == Role::Main { 2 } else { 1 });
            let (following, handle) = abortable(follow(
                last_id.get_value(),
                move || untrack(&*target).unwrap_or(first.clone()),
                may_hold,
                tell,
            ));
            spawn_local(async { _ = following.await });
            on_cleanup(move || handle.abort());
        });
    }
}

fn set_link(shell: Shell, link: Link) {
    if shell.link.get_untracked() != link {
        shell.link.set(link);
    }
}

fn stopped(shell: Shell, stop: &Stop, last_id: StoredValue<String>) {
    shell.notice.set(match stop {
        Stop::Refused { status: 401, .. } => "The token has expired or is missing. Sign in again, then connect.".into(),
        stop => format!("Disconnected: {stop}."),
    });
    // From a final id, Connect would be told at once that the stream is over.
    last_id.update_value(|id| *id = crate::model::cursor::before_final(id).unwrap_or(id).into());
    shell.wanted.set(false);
}

/// The events that mean the same on every page.
fn note_event(shell: Shell, event: &Event) {
    let feed = match event.name.as_str() {
        event::HELLO => parse::<Hello>(shell, event).map(|hello| hello.feed),
        event::STATUS => parse::<FeedStatus>(shell, event),
        _ => None,
    };
    if let Some(feed) = feed.filter(|feed| *shell.feed.read_untracked() != *feed) {
        shell.feed.set(feed);
    }
}

pub fn caught_up(shell: Shell) {
    mention(shell, "Caught up", "Some updates were missed. The prices are current again.");
}

/// An event's data. If it is malformed, the page says so and the stream goes on.
pub fn parse<T: serde::de::DeserializeOwned>(shell: Shell, event: &Event) -> Option<T> {
    serde_json::from_str(&event.data)
        .map_err(|_| shell.notice.set(format!("A malformed {} event was skipped.", event.name)))
        .ok()
}

pub fn quote(shell: Shell, event: &Event) -> Option<Quote> {
    (event.name == event::STOCK).then(|| parse(shell, event))?
}

pub fn get(url: String) -> Option<Target> {
    Some(Target { url, ..Target::default() })
}

pub fn prices(shell: Shell, filter: &crate::model::Filter) -> Option<Target> {
    let filter = crate::model::Filter { details: Some(true), ..filter.clone() };
    Some(Target { url: shell.path("/stocks/sse"), body: Some(filter.to_json()), ..Target::default() })
}
