//! Inviting people, and changing and removing them.

use std::sync::Arc;

use gloo_net::http::Method;
use leptos::prelude::*;
use tickwire_model::{
    json,
    people::{UserName, view::UserView},
};

use super::{cut_short, matching};
use crate::ui::{
    common::{
        Listed, Reply, Work,
        api::{self, ApiRefusal},
        forms::{Card, Confirm, Copyable, Field, Form, Question, RowButton, Select, Table, choices, row},
    },
    page::Site,
};

const ROLES: [(&str, &str); 3] = [("viewer", "Viewer"), ("editor", "Editor"), ("admin", "Admin")];

#[derive(Clone, Copy)]
struct PagePeople {
    site: Site,
    all: Listed<UserView>,
    work: Work,
    /// The one for whom a link has just been made.
    linked: RwSignal<Option<UserView>>,
    question: RwSignal<Option<Question>>,
}

impl PagePeople {
    fn path(self, name: &UserName) -> String {
        self.site.path(&format!("/users/{name}"))
    }

    fn change(self, name: UserName, field: &'static str, value: String) {
        self.work.run(async move {
            let changed = api::write(Method::PATCH, &self.path(&name), &[(field, value)]).await;
            // A choice that was refused has to be drawn again.
            self.all.items.notify();
            self.all.read_again();
            changed.map(|_| format!("Saved {name}.")).map_err(|refusal| about(&name, refusal))
        });
    }

    fn make_link(self, name: UserName) {
        self.work.run(async move {
            self.linked.set(Some(api::write(Method::POST, &format!("{}/link", self.path(&name)), &[]).await?.json()?));
            Ok(String::new())
        });
    }

    fn ask_to_remove(self, name: UserName) {
        self.work.run(async move {
            let user: UserView = api::get(&self.path(&name)).await?;
            let again = if user.provider.is_some() {
                " They can sign in again through the provider; disabling keeps them out."
            } else {
                ""
            };
            let detail = format!("With them go {}, for good.{again}", user.owns.unwrap_or_default().in_words());
            let title = format!("Remove {name}?");
            self.question.set(Some(Question {
                title,
                detail,
                answers: vec![("Remove", Arc::new(move || self.remove(name.clone())))],
            }));
            Ok(String::new())
        });
    }

    fn remove(self, name: UserName) {
        self.work.run(async move {
            api::delete(&self.path(&name)).await.map_err(|refusal| about(&name, refusal))?;
            self.linked.update(|linked| _ = linked.take_if(|user| user.name == name));
            self.all.read_again();
            Ok(format!("Removed {name}."))
        });
    }

    fn line(self, user: UserView) -> AnyView {
        let (state, UserView { name, role, email, disabled, invited, provider, .. }) = (user.state(), user);
        let (of, name) = (name.to_string(), StoredValue::new(name));
        let choose = move |role: String| self.change(name.get_value(), "role", json::encode(&role));
        let role = view! {
            <Select
                label=format!("Role of {of}")
                hides_label=true
                choices=choices(&ROLES)
                value=role.name().to_owned()
                on_choose=choose
            />
        };
        let link = (provider.is_none() && !disabled).then(|| {
            let text = if invited { "Invite again" } else { "Reset password" };
            view! { <RowButton text of=of.clone() on_press=move || self.make_link(name.get_value()) /> }
        });
        let switch = move || self.change(name.get_value(), "disabled", (!disabled).to_string());
        let actions = view! {
            {link}
            <RowButton text=if disabled { "Enable" } else { "Disable" } of=of.clone() on_press=switch />
            <RowButton text="Remove" of=of.clone() on_press=move || self.ask_to_remove(name.get_value()) />
        };
        let state = if provider.is_some() { format!("{state}, through the provider") } else { state.into() };
        row(vec![
            of.into_any(),
            email.unwrap_or_default().into_any(),
            role.into_any(),
            state.into_any(),
            actions.into_any(),
        ])
    }
}

/// The API says `name` where the page names the person.
fn about(name: &UserName, refusal: ApiRefusal) -> ApiRefusal {
    ApiRefusal { detail: refusal.detail.replace("name: ", &format!("“{name}” ")), ..refusal }
}

#[component]
pub fn People() -> impl IntoView {
    let (site, typed) = (expect_context::<Site>(), RwSignal::new(String::new()));
    let all = Listed::new(site.path("/users"));
    let people =
        PagePeople { site, all, work: Work::default(), linked: RwSignal::new(None), question: RwSignal::new(None) };
    let shown = move || {
        matching(all.get(), &typed.read(), |user| {
            format!("{} {}", user.name, user.email.as_deref().unwrap_or_default())
        })
    };
    view! {
        <Invite people />
        <Card title="People">
            <Field label="Filter" value=typed kind="search" placeholder="A name or an address" />
            <Reply outcome=people.work.outcome />
            <Table
                label="Everyone"
                headings=&["Name", "E-mail", "Role", "State", "Actions"]
                rows=move || shown().into_iter().map(|user| people.line(user)).collect()
            />
            <p class="hint">{move || cut_short(shown().len())}</p>
            <Reply outcome=all.failure />
        </Card>
        <Confirm question=people.question />
    }
    .into_any()
}

#[component]
fn Invite(people: PagePeople) -> impl IntoView {
    let (site, [name, email], work) = (people.site, <[RwSignal<String>; 2]>::default(), Work::default());
    let role = RwSignal::new(ROLES[0].0.to_owned());
    let invite = move || {
        let fields =
            [("name", name), ("email", email), ("role", role)].map(|(key, value)| (key, json::encode(&value.get())));
        work.run(async move {
            people.linked.set(Some(api::write(Method::POST, &site.path("/users"), &fields).await?.json()?));
            [name, email].iter().for_each(|field| field.set(String::new()));
            people.all.read_again();
            Ok(String::new())
        });
    };
    let link = move || {
        let UserView { name, invited, link, .. } = people.linked.get()?;
        let life = if invited { "a week" } else { "a day" };
        Some(view! {
            <div class="stack once" role="status">
                <p>
                    {format!("Send this link to {name}, who chooses a password with it. It works once, within {life}.")}
                </p>
                <Copyable label="The link" text=site.origin.get() + &link? />
            </div>
        })
    };
    view! {
        <Card title="Invite someone">
            <Form action="Make a link" class="stack inline" work on_submit=invite>
                <Field label="Name" value=name required=true />
                <Field label="E-mail" value=email kind="email" placeholder="Optional" />
                <Select label="Role" choices=choices(&ROLES) value=role on_choose=move |value| role.set(value) />
            </Form>
            <p class="hint">
                "A viewer keeps their own lists and alerts. An editor also changes instruments and prices. An admin also manages people."
            </p>
            {link}
        </Card>
    }
    .into_any()
}
