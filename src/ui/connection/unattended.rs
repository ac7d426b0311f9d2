//! For a page that nobody is there to reload.

use std::{collections::BTreeSet, time::Duration};

use gloo_net::http::Method;
use leptos::{prelude::*, task::spawn_local};
use tickwire_model::FeedState;

use super::{
    Sources,
    state::{LinkState, PageConnection},
};
use crate::ui::{
    common::{api, browser, format},
    page::PageClock,
};

const RETRY_EVERY: Duration = Duration::from_secs(15);

/// Connects again whatever has stopped the stream, and takes up a new release.
pub fn keep_running() {
    let connection = expect_context::<PageConnection>();
    browser::every(RETRY_EVERY, move || _ = (!connection.wanted.get_untracked()).then(|| connection.connect()));
    let was_away = StoredValue::new(false);
    browser::effect(move || match connection.link.get() {
        LinkState::Connected if std::mem::take(&mut *was_away.write_value()) => spawn_local(reload_if_outdated()),
        LinkState::Connected | LinkState::Connecting => {}
        LinkState::Reconnecting | LinkState::Disconnected => was_away.set_value(true),
    });
}

/// A release serves only its own files.
async fn reload_if_outdated() {
    let own_file =
        document().query_selector("link[rel=stylesheet]").ok().flatten().and_then(|link| link.get_attribute("href"));
    if api::send(Method::HEAD, &own_file.unwrap_or_default(), None, None)
        .await
        .is_err_and(|refusal| refusal.status == 404)
    {
        let _ = location().reload();
    }
}

/// Since when the page has had no connection, in words. It lasts through the attempts to connect again.
fn lost_since() -> Memo<Option<String>> {
    let (link, clock) = (expect_context::<PageConnection>().link, expect_context::<PageClock>());
    Memo::new(move |before: Option<&Option<String>>| match (link.get(), before.cloned().flatten()) {
        (LinkState::Connected, _) | (LinkState::Connecting, None) => None,
        (_, since) => since.or_else(|| {
            let now = clock.zone.get_untracked().local(clock.now.get_untracked());
            Some(format!("{} {}", format::day(now), format::minute(now)))
        }),
    })
}

fn trouble(state: FeedState) -> Option<&'static str> {
    match state {
        FeedState::Connecting | FeedState::Reconnecting => Some("the feed is not connected"),
        FeedState::Failed => Some("the feed has failed"),
        FeedState::Unavailable => Some("prices are on hold"),
        FeedState::Ended => Some("the replay has ended"),
        FeedState::Idle | FeedState::Live | FeedState::Degraded => None,
    }
}

/// Says, so that it cannot be missed, that the prices are not live. `feeds` are those that they come from.
#[component]
pub fn Outage(feeds: Memo<BTreeSet<Option<String>>>) -> impl IntoView {
    let (lost_since, status) = (lost_since(), expect_context::<Sources>().status);
    let words = move || {
        if let Some(since) = lost_since.get() {
            return Some(format!("Not live: no connection since {since}"));
        }
        let (status, feeds) = (status.read(), feeds.read());
        let troubles: Vec<_> = feeds.iter().filter_map(|name| trouble(status.feed(name.as_deref()?)?.state)).collect();
        match (trouble(status.summary.state), troubles.first()) {
            (Some(cause), _) => Some(format!("Not live: {cause}")),
            (None, Some(cause)) if troubles.len() == feeds.len() => Some(format!("Not live: {cause}")),
            (None, Some(_)) => Some("Some prices are not live: a feed is down".into()),
            (None, None) => None,
        }
    };
    view! {
        <p class="outage" role="status">
            {words}
        </p>
    }
    .into_any()
}

/// For a phone, which has no room for the connection's state in words.
#[component]
pub fn OfflineNote() -> impl IntoView {
    let (lost_since, wanted) = (lost_since(), expect_context::<PageConnection>().wanted);
    let words = move || {
        let state = if wanted.get() { "Offline" } else { "Disconnected" };
        lost_since.get().map(|since| format!("{state} since {since}. Nothing here is live."))
    };
    view! {
        <p class="offline" aria-live="polite">
            {words}
        </p>
    }
    .into_any()
}
