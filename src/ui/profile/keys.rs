//! A person's keys, each of which is shown once.

use std::sync::Arc;

use gloo_net::http::Method;
use leptos::prelude::*;
use tickwire_model::{
    json,
    people::{Role, Scope, view::KeyView},
};

use crate::ui::{
    common::{
        Listed, Reply, Work, api,
        forms::{Card, Confirm, Copyable, Field, Form, Question, RowButton, Select, Table, choices, row},
        typed,
    },
    page::{PageClock, Site},
};

/// What a key may be for: its value in the form, its words, its scopes, and the role that it takes.
const PURPOSES: [(&str, &str, &[Scope], Role); 6] = [
    ("read", "Read", &[Scope::Read], Role::Viewer),
    (IN_URL, "Read prices from a URL", &[Scope::Read], Role::Viewer),
    ("manage", "Read and edit", &[Scope::Read, Scope::Manage], Role::Viewer),
    ("publish", "Publish", &[Scope::Publish], Role::Editor),
    ("editor", "Read, edit and publish", &[Scope::Read, Scope::Publish, Scope::Manage], Role::Editor),
    ("admin", "Everything, as an admin", &Scope::ALL, Role::Admin),
];
const IN_URL: &str = "in_url";
const LIVES: [(&str, &str); 4] = [("", "Never"), ("30d", "In 30 days"), ("90d", "In 90 days"), ("365d", "In a year")];

fn purpose_of(key: &KeyView) -> String {
    let known = PURPOSES.iter().find(|(value, _, scopes, _)| *scopes == key.scope && (*value == IN_URL) == key.in_url);
    known.map_or_else(|| key.scope.iter().map(|scope| scope.name()).collect::<Vec<_>>().join(", "), |it| it.1.into())
}

#[component]
pub fn Keys(role: Role) -> impl IntoView {
    let (site, zone) = (expect_context::<Site>(), expect_context::<PageClock>().zone);
    let (keys, work, question) = (Listed::<KeyView>::new(site.path("/keys")), Work::default(), RwSignal::new(None));
    let made = RwSignal::new(None::<KeyView>);
    let revoke = move |id: String| {
        work.run(async move {
            api::delete(&site.path(&format!("/keys/{id}"))).await?;
            made.update(|made| _ = made.take_if(|made| made.id == id));
            keys.read_again();
            Ok("Revoked.".into())
        });
    };
    let line = move |key: KeyView| {
        let (purpose, KeyView { id, name, symbols, created, expires, .. }) = (purpose_of(&key), key);
        let title = format!("Revoke the key {name}?");
        let ask = move || {
            let (id, detail) = (id.clone(), "Whatever uses it stops working at once.".into());
            question.set(Some(Question {
                title: title.clone(),
                detail,
                answers: vec![("Revoke", Arc::new(move || revoke(id.clone())))],
            }));
        };
        row(vec![
            name.clone().into_any(),
            purpose.into_any(),
            symbols.map_or("All".into(), |symbols| symbols.join(", ")).into_any(),
            zone.get().moment(created).into_any(),
            expires.map_or("Never".into(), |end| zone.get().moment(end)).into_any(),
            view! { <RowButton text="Revoke" of=name on_press=ask /> }.into_any(),
        ])
    };
    view! {
        <Card title="Keys">
            <p class="lead">"For scripts, spreadsheets and screens. A key acts as you, and never beyond your role."</p>
            <NewKey role keys made />
            {move || made.get().map(|key| view! { <Secret key /> })}
            <div hidden=move || keys.get().is_empty()>
                <Table
                    label="Your keys"
                    headings=&["Name", "May", "Symbols", "Made", "Expires", "Action"]
                    rows=move || keys.get().into_iter().rev().map(line).collect()
                />
            </div>
            <Reply outcome=keys.failure />
            <Reply outcome=work.outcome />
            <Confirm question />
        </Card>
    }
    .into_any()
}

#[component]
fn NewKey(role: Role, keys: Listed<KeyView>, made: RwSignal<Option<KeyView>>) -> impl IntoView {
    let (site, [name, symbols, life], work) =
        (expect_context::<Site>(), <[RwSignal<String>; 3]>::default(), Work::default());
    let purpose = RwSignal::new(PURPOSES[0].0.to_owned());
    let offered: Vec<_> = PURPOSES.iter().filter(|it| it.3 <= role).map(|&(value, words, ..)| (value, words)).collect();
    let make = move || {
        let scopes = PURPOSES.iter().find(|it| it.0 == purpose.get()).map(|it| it.2);
        let fields = [
            ("name", json::encode(&name.get())),
            ("scope", json::encode(&scopes)),
            ("symbols", json::encode(&Some(typed::words(&symbols.get())).filter(|words| !words.is_empty()))),
            ("expires", json::encode(&Some(life.get()).filter(|life| !life.is_empty()))),
            ("in_url", (purpose.get() == IN_URL).to_string()),
        ];
        work.run(async move {
            made.set(Some(api::write(Method::POST, &site.path("/keys"), &fields).await?.json()?));
            name.set(String::new());
            keys.read_again();
            Ok(String::new())
        });
    };
    view! {
        <Form action="Make a key" class="stack inline" work on_submit=make>
            <Field label="What it is for" value=name placeholder="Laptop" required=true />
            <Select label="It may" choices=choices(&offered) value=purpose on_choose=move |value| purpose.set(value) />
            <Field label="Only these symbols" value=symbols placeholder="All" />
            <Select label="It expires" choices=choices(&LIVES) value=life on_choose=move |value| life.set(value) />
        </Form>
    }
    .into_any()
}

#[component]
fn Secret(key: KeyView) -> impl IntoView {
    let site = expect_context::<Site>();
    let (secret, url) = (key.key.unwrap_or_default(), site.origin.get_untracked() + &site.path("/stocks"));
    let curl = match key.scope[..] {
        _ if key.in_url => format!("curl '{url}?key={secret}'"),
        [Scope::Publish] => {
            format!(r#"curl '{url}' -H 'Authorization: Bearer {secret}' -d '{{"symbol": "ACME", "price": 10}}'"#)
        }
        _ => format!("curl '{url}' -H 'Authorization: Bearer {secret}'"),
    };
    view! {
        <div class="stack once" role="status">
            <p>{format!("This is the key {}. Copy it now: it is not shown again.", key.name)}</p>
            <Copyable label="The new key" text=secret />
            <Copyable label="A curl line with it" text=curl />
        </div>
    }
    .into_any()
}
