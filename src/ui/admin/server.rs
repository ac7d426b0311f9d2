//! How the server is doing: its feeds, its open streams, its audit trail and its backup.

use std::{collections::BTreeMap, time::Duration};

use leptos::prelude::*;
use serde::Deserialize;
use tickwire_model::{FeedState, admin_view::FeedView, people::view::AuditView};

use super::{cut_short, matching};
use crate::ui::{
    common::{
        Listed, Reply, Work, api, format,
        forms::{Card, Field, RowButton, Table, row},
    },
    connection::calls_in_words,
    page::{PageClock, Site},
};

const READ_EVERY: Duration = Duration::from_secs(2);
const AUDIT_ENTRIES: usize = 5000;

#[component]
pub fn Feeds() -> impl IntoView {
    let (site, zone) = (expect_context::<Site>(), expect_context::<PageClock>().zone);
    let feeds = Listed::new(site.path("/feeds")).read_every(READ_EVERY);
    let line = move |FeedView { name, state, detail, symbols, last_tick, calls }| {
        let look = match state {
            FeedState::Live => "pill good",
            FeedState::Idle | FeedState::Ended => "pill idle",
            FeedState::Failed | FeedState::Unavailable => "pill bad",
            _ => "pill warn",
        };
        row(vec![
            name.into_any(),
            view! { <span class=look>{state.name()}</span> }.into_any(),
            symbols.to_string().into_any(),
            last_tick.map_or(format::UNKNOWN.into(), |time| zone.get().moment(time)).into_any(),
            calls.map(|calls| calls_in_words(calls, zone.get())).into_any(),
            view! { <span class="words">{detail.unwrap_or_default()}</span> }.into_any(),
        ])
    };
    view! {
        <Card title="Feeds">
            <Table
                label="The feeds"
                headings=&["Name", "State", "Symbols", "Last tick", "Calls", "Trouble"]
                rows=move || feeds.get().into_iter().map(line).collect()
            />
            <p class="lead" hidden=move || !feeds.is_empty()>
                "There is none. Prices come only from what is published or imported."
            </p>
            <p class="hint">"Feeds, their addresses and their keys come from the settings file."</p>
            <Reply outcome=feeds.failure />
        </Card>
    }
    .into_any()
}

#[derive(Clone, PartialEq, Deserialize)]
struct OpenStream {
    id: String,
    kind: String,
    channel: Option<String>,
    filter: Option<BTreeMap<String, String>>,
    age_ms: u64,
    lag: u64,
    subject: Option<String>,
    address: Option<String>,
}

impl OpenStream {
    fn in_words(&self) -> String {
        let chosen = self.filter.iter().flatten().filter(|(key, _)| ["symbols", "list"].contains(&key.as_str()));
        match self.channel.as_deref() {
            Some("/alerts") => "alerts".into(),
            Some(channel) => format!("channel {channel}"),
            None => chosen.fold(self.kind.clone(), |words, (_, value)| format!("{words}, {value}")),
        }
    }
}

#[component]
pub fn Streams() -> impl IntoView {
    let (site, typed, work) = (expect_context::<Site>(), RwSignal::new(String::new()), Work::default());
    let streams = Listed::<OpenStream>::new(site.path("/streams"));
    let words = |stream: &OpenStream| {
        [&stream.subject, &stream.address].into_iter().flatten().fold(stream.in_words(), |all, it| all + " " + it)
    };
    let shown = move || matching(streams.get(), &typed.read(), words);
    let line = move |stream: OpenStream| {
        let (what, OpenStream { id, age_ms, lag, subject, address, .. }) = (stream.in_words(), stream);
        let path = site.path(&format!("/streams/{id}"));
        let close = move || {
            let path = path.clone();
            work.run(async move { api::delete(&path).await.map(|()| streams.read_again()).map(|()| "Closed.".into()) });
        };
        row(vec![
            subject.unwrap_or_else(|| "anyone".into()).into_any(),
            address.unwrap_or_default().into_any(),
            view! { <span class="words">{what}</span> }.into_any(),
            format!("{} min", age_ms / 60_000).into_any(),
            lag.to_string().into_any(),
            view! { <RowButton text="Close" of=format!("stream {id}") on_press=close /> }.into_any(),
        ])
    };
    view! {
        <Card title="Open streams on this node">
            <div class="stack inline">
                <Field label="Filter" value=typed kind="search" placeholder="A name, an address or a symbol" />
                <button type="button" on:click=move |_| streams.read_again()>
                    "Read again"
                </button>
            </div>
            <Reply outcome=work.outcome />
            <Table
                label="The streams"
                headings=&["Who", "Address", "Of", "Open for", "Behind", "Action"]
                rows=move || shown().into_iter().map(line).collect()
            />
            <p class="hint">{move || cut_short(shown().len())}</p>
            <Reply outcome=streams.failure />
        </Card>
    }
    .into_any()
}

#[component]
pub fn Audit() -> impl IntoView {
    let (site, zone, typed) =
        (expect_context::<Site>(), expect_context::<PageClock>().zone, RwSignal::new(String::new()));
    let entries = Listed::<AuditView>::new(site.path(&format!("/audit?limit={AUDIT_ENTRIES}")));
    let newest_first = move || entries.get().into_iter().rev().collect();
    let shown = move || {
        matching(newest_first(), &typed.read(), |it: &AuditView| format!("{} {} {}", it.who, it.action, it.subject))
    };
    let line = move |AuditView { time, who, key, action, subject }| {
        let who = key.map_or(who.clone(), |key| format!("{who}, with the key {key}"));
        row(vec![zone.get().moment(time).into_any(), who.into_any(), action.into_any(), subject.into_any()])
    };
    view! {
        <Card title="Audit trail">
            <Field label="Filter" value=typed kind="search" placeholder="A name, an action or a symbol" />
            <Table
                label="The newest changes"
                headings=&["When", "Who", "Did", "To"]
                rows=move || shown().into_iter().map(line).collect()
            />
            <p class="hint">{move || cut_short(shown().len())}</p>
            <p class="hint">
                "It has no ticks, no amounts and nothing private. The filter searches the newest 5,000 entries. "
                <a href=site.path("/audit") download="audit.json">
                    "Download all"
                </a>
            </p>
            <Reply outcome=entries.failure />
        </Card>
    }
    .into_any()
}

#[component]
pub fn Backup(has_store: bool) -> impl IntoView {
    let site = expect_context::<Site>();
    let content = if has_store {
        view! {
            <p class="lead">
                "One file with all prices, lists, alerts and people, checked before it is sent. Whoever holds it can read all of that, private lists too. "
                <code>"tickwire restore"</code> " brings it back."
            </p>
            <p>
                <a class="button" href=site.path("/backup") download>
                    "Download a backup"
                </a>
            </p>
        }
        .into_any()
    } else {
        let why = if site.is_kept {
            "A cluster keeps its data in JetStream, and is backed up there."
        } else {
            "This server has no store. Start it with --data-dir to keep its data."
        };
        view! { <p class="lead">{why}</p> }.into_any()
    };
    view! { <Card title="Backup">{content}</Card> }.into_any()
}
