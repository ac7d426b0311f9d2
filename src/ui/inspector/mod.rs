//! Shows every event of any stream.

use leptos::{ev::SubmitEvent, prelude::*};

use super::{
    common::browser,
    connection::{
        Controls, EventList, LinkPill, LinkState, Logged, Notices, PageConnection, StreamRole, Topic, lister,
    },
    page::Site,
};
use crate::client::Target;

#[component]
pub fn InspectorPage() -> impl IntoView {
    let (site, connection, log) = (expect_context::<Site>(), expect_context::<PageConnection>(), RwSignal::default());
    connection.wanted.set(false);
    connection.link.set(LinkState::Disconnected);
    let [url, method, body] = [site.path("/events"), "GET".into(), String::new()].map(RwSignal::new);
    inspect(connection, log, move || Target {
        url: url.read().trim().into(),
        body: (*method.read() == "POST").then(|| body.get()),
        headers: Vec::new(),
    });
    let connect = move |event: SubmitEvent| {
        event.prevent_default();
        connection.connect();
    };
    view! {
        <div class="bar">
            <h1>"Inspector"</h1>
            <LinkPill />
            <Controls log />
        </div>
        <Notices />
        <div class="tool">
            <form class="card" on:submit=connect>
                <fieldset class="stack" disabled=move || connection.wanted.get()>
                    <h2>"Request"</h2>
                    <label>
                        "Stream URL"
                        <input
                            required
                            spellcheck="false"
                            autocomplete="off"
                            value=url.get_untracked()
                            bind:value=url
                        />
                    </label>
                    <label>
                        "Method" <select bind:value=method>
                            <option>"GET"</option>
                            <option>"POST"</option>
                        </select>
                    </label>
                    <label>
                        "JSON body"
                        <textarea
                            rows="4"
                            spellcheck="false"
                            placeholder=r#"{"symbols":"AAPL"}"#
                            disabled=move || method.get() == "GET"
                            bind:value=body
                        ></textarea>
                    </label>
                    <p class="lead">
                        "Try " <code>{site.path("/stocks/sse")}</code>
                        " for prices. Another site must allow this one by CORS."
                    </p>
                </fieldset>
            </form>
            <section class="card">
                <h2>"Events"</h2>
                <EventList log headings=["Event", "Data"] />
            </section>
        </div>
    }
    .into_any()
}

fn inspect(connection: PageConnection, log: RwSignal<Vec<Logged>>, asked: impl Fn() -> Target + 'static) {
    let (last_id, last_target) = (StoredValue::new(String::new()), StoredValue::new(None));
    // Connect goes on from where Disconnect left off, but an ended or cleared stream starts afresh.
    browser::effect(move || {
        if !connection.wanted.get() && (log.read().is_empty() || connection.has_notice(Topic::Stream)) {
            last_id.set_value(String::new());
        }
    });
    let target = move || {
        let target = asked();
        if last_target.write_value().replace(target.clone()).as_ref() != Some(&target) {
            last_id.set_value(String::new());
        }
        Some(target)
    };
    let list = lister(log);
    connection.keep(StreamRole::Foreign, last_id, target, move |event| {
        connection.report(Topic::Stream, None);
        list(event);
    });
}
