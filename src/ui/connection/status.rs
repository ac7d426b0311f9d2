//! The connection's state and the feeds', shown apart, and the buttons that go with them.

use leptos::prelude::*;
use tickwire_model::{FeedState, FeedStatus, Status};

use super::{
    Logged, Sources,
    state::{PageConnection, Topic},
};
use crate::ui::{common::RemoveButton, page::Site};

/// The feeds' state in words, and a class for its look.
fn describe(Status { summary, feeds }: &Status) -> (String, &'static str) {
    let mut name = summary.name.clone();
    name.get_mut(..1).map(str::make_ascii_uppercase);
    let working =
        feeds.iter().filter(|feed| matches!(feed.state, FeedState::Live | FeedState::Idle | FeedState::Ended)).count();
    match summary.state {
        FeedState::Unavailable => ("Prices are on hold".into(), "bad"),
        _ if feeds.len() > 1 && working == feeds.len() => (format!("{working} feeds are live"), "good"),
        _ if feeds.len() > 1 => {
            (format!("{working} of {} feeds live", feeds.len()), if working > 0 { "warn" } else { "bad" })
        }
        _ if summary.simulated => ("Simulated prices".into(), "simulated"),
        FeedState::Ended => ("Replay ended".into(), "replayed"),
        _ if summary.name == FeedStatus::REPLAY => ("Replay".into(), "replayed"),
        FeedState::Idle if feeds.is_empty() => ("No feed".into(), "idle"),
        FeedState::Live => (format!("{name} is live"), "good"),
        FeedState::Failed => (format!("{name} has failed"), "bad"),
        state => (format!("{name} is {}", state.name()), "warn"),
    }
}

#[component]
pub fn LinkPill() -> impl IntoView {
    let link = expect_context::<PageConnection>().link;
    let look = move || format!("pill link {}", ["warn", "good", "warn", "bad"][link.get() as usize]);
    view! {
        <span class=look role="status" aria-label="Connection">
            <span>{move || link.get().name()}</span>
        </span>
    }
    .into_any()
}

#[component]
pub fn FeedPill() -> impl IntoView {
    let status = expect_context::<Sources>().status;
    let look = move || format!("pill feed {}", status.with(describe).1);
    view! {
        <span class=look role="status" aria-label="Feed">
            <span>{move || status.with(describe).0}</span>
        </span>
    }
    .into_any()
}

/// Trouble in words. It takes no room while there is none.
#[component]
pub fn Notices(
    /// For a screen in public, where a feed's own words mean nothing to anyone.
    #[prop(optional)]
    hides_feeds: bool,
) -> impl IntoView {
    let (site, connection, status) =
        (expect_context::<Site>(), expect_context::<PageConnection>(), expect_context::<Sources>().status);
    let notice = move |(topic, text): (Topic, String)| {
        let words = match topic {
            Topic::SignIn => view! {
                {if site.person().is_some() {
                    "You are no longer signed in. "
                } else {
                    "The token has expired or is missing. "
                }}
                <a href=move || site.sign_in_path()>"Sign in again"</a>
                " to come back to this view."
            }
            .into_any(),
            _ => text.into_any(),
        };
        view! {
            <p class="notice">
                <span>{words}</span>
                <RemoveButton label="Dismiss" on_press=move || connection.report(topic, None) />
            </p>
        }
    };
    let own = move || connection.notices.get().into_iter().map(notice).collect_view();
    let feeds = move || {
        let FeedStatus { state, detail, .. } = status.get().summary;
        // What a live feed has to say is about its history, which is no cause for alarm.
        let look = if state == FeedState::Live { "notice mild" } else { "notice" };
        detail.filter(|_| !hides_feeds).map(|detail| {
            view! {
                <p class=look>
                    <span>{format!("Feed: {detail}")}</span>
                </p>
            }
        })
    };
    view! {
        <div class="notices" role="alert">
            {own}
            {feeds}
        </div>
        <noscript inner_html="<p class=\"notice\">JavaScript is off, so this page does not update by itself.</p>"></noscript>
    }
    .into_any()
}

#[component]
pub fn Controls(log: RwSignal<Vec<Logged>>) -> impl IntoView {
    let connection = expect_context::<PageConnection>();
    let wanted = connection.wanted;
    view! {
        <div class="controls" role="group" aria-label="Stream">
            <button type="button" disabled=move || wanted.get() on:click=move |_| connection.connect()>
                "Connect"
            </button>
            <button type="button" disabled=move || !wanted.get() on:click=move |_| wanted.set(false)>
                "Disconnect"
            </button>
            <button type="button" disabled=move || log.read().is_empty() on:click=move |_| log.set(Vec::new())>
                "Clear"
            </button>
        </div>
    }
    .into_any()
}
