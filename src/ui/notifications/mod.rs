//! A sender and a receiver for a channel, and the board's toasts.

use gloo_net::http::Method;
use leptos::{ev::SubmitEvent, prelude::*, task::spawn_local};
use tickwire_model::{ChannelName, Message, event, json};

use super::{
    bootstrap::NOTIFICATIONS,
    common::{
        Reply, api, browser, escape,
        url::{self, InQuery},
    },
    connection::{self, Controls, EventList, LinkPill, Notices, PageConnection, StreamRole, Topic, lister},
    page::{Site, Toasts, keep_in_query},
};

#[derive(Clone, PartialEq)]
struct ShownChannel(String);

impl InQuery for ShownChannel {
    fn read(query: &str) -> Self {
        Self(url::value_in(query, "channel").unwrap_or(NOTIFICATIONS.into()))
    }

    fn write(&self) -> String {
        url::write_query(&[("channel", self.0.clone())])
    }
}

fn path(site: Site, channel: &str) -> String {
    site.path(&format!("/channels/{}", escape::escaped(channel)))
}

/// Shows the messages of the usual channel as toasts.
pub fn show_as_toasts() {
    let (site, connection, toasts) =
        (expect_context::<Site>(), expect_context::<PageConnection>(), expect_context::<Toasts>());
    let target =
        move || connection::get(path(site, NOTIFICATIONS) + "/sse").filter(|_| site.visitor.gets_notifications);
    connection.keep(StreamRole::Side, connection.rendered_id(), target, move |event| match event.name.as_str() {
        event::GAP => toasts.show("Notifications were missed", "The connection was away for too long."),
        "message" => toasts.show("Notification", &event.data),
        name if !event::RESERVED.contains(&name) => toasts.show(name, &event.data),
        _ => {}
    });
}

#[component]
pub fn NotificationsPage(channel: String) -> impl IntoView {
    let (site, connection) = (expect_context::<Site>(), expect_context::<PageConnection>());
    let (channel, log) = (RwSignal::new(ShownChannel(channel)), RwSignal::default());
    keep_in_query(channel);
    browser::effect(move || channel.with(|_| log.set(Vec::new())));
    let (list, target) = (lister(log), move || connection::get(path(site, &channel.read().0) + "/sse"));
    connection.keep(StreamRole::Main, connection.rendered_id(), target, move |event| match event.name.as_str() {
        event::GAP => connection.warn(Topic::Event, "Some messages were missed.".into()),
        name if event::RESERVED.contains(&name) => {}
        _ => list(event),
    });
    view! {
        <div class="bar">
            <h1>"Notifications"</h1>
            <LinkPill />
            <Controls log />
        </div>
        <Notices />
        <div class="tool">
            <Sender channel />
            <section class="card">
                <h2>{move || format!("Received on {}", channel.read().0)}</h2>
                <EventList log headings=["Event", "Message"] />
            </section>
        </div>
    }
    .into_any()
}

#[component]
fn Sender(channel: RwSignal<ShownChannel>) -> impl IntoView {
    let (site, outcome) = (expect_context::<Site>(), RwSignal::new(None));
    let [typed, name, text] = [channel.get_untracked().0, String::new(), String::new()].map(RwSignal::new);
    let switch = move || {
        let parsed =
            ChannelName::parse(typed.read().trim()).map_err(|error| outcome.set(Some(Err(error.cause)))).ok()?;
        Some(ShownChannel(parsed.to_string()))
            .filter(|new| *new != *channel.read())
            .into_iter()
            .for_each(|new| channel.set(new));
        Some(parsed)
    };
    let send = move |submit: SubmitEvent| {
        submit.prevent_default();
        let Some(channel) = switch() else { return };
        let message = json::encode(&Message::new(text.get()).event(name.read().trim()));
        outcome.set(None);
        spawn_local(async move {
            let answer = api::send(Method::POST, &path(site, channel.as_str()), None, Some(message)).await;
            outcome.set(Some(answer.map(|_| "Sent.".into()).map_err(|refusal| refusal.in_words())));
        });
    };
    view! {
        <form class="card stack" on:submit=send>
            <h2>"Send"</h2>
            <p class="lead" hidden=site.visitor.may_publish>
                <a href=move || site.sign_in_path()>"Sign in"</a>
                " with a token that may publish to send messages."
            </p>
            <label>
                "Channel"
                <input
                    required
                    autocomplete="off"
                    value=typed.get_untracked()
                    bind:value=typed
                    on:change=move |_| _ = switch()
                />
            </label>
            <label>"Event name (optional)" <input autocomplete="off" placeholder="message" bind:value=name /></label>
            <label>"Message" <textarea rows="5" bind:value=text></textarea></label>
            <button class="primary">"Send"</button>
            <Reply outcome />
        </form>
    }
    .into_any()
}
