//! For a page that nobody is there to reload.

use std::time::Duration;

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

/// Says, so that it cannot be missed, that the prices are not live.
#[component]
pub fn Outage() -> impl IntoView {
    let (link, status, clock) =
        (expect_context::<PageConnection>().link, expect_context::<Sources>().status, expect_context::<PageClock>());
    // It lasts through the attempts to connect again.
    let lost_at = Memo::new(move |before: Option<&Option<i64>>| match (link.get(), before.copied().flatten()) {
        (LinkState::Connected, _) | (LinkState::Connecting, None) => None,
        (_, since) => since.or(Some(clock.now.get_untracked())),
    });
    let cause = move || {
        if let Some(since) = lost_at.get() {
            let since = clock.zone.get().local(since);
            return Some(format!("no connection since {} {}", format::day(since), format::minute(since)));
        }
        match status.read().summary.state {
            FeedState::Connecting | FeedState::Reconnecting => Some("the feed is not connected".into()),
            FeedState::Failed => Some("the feed has failed".into()),
            FeedState::Unavailable => Some("prices are on hold".into()),
            FeedState::Ended => Some("the replay has ended".into()),
            FeedState::Idle | FeedState::Live | FeedState::Degraded => None,
        }
    };
    view! {
        <p class="outage" role="status">
            {move || cause().map(|cause| format!("Not live: {cause}"))}
        </p>
    }
    .into_any()
}
