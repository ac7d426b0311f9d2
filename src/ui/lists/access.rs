//! Who can see a list: sharing one's own, and handing over one that has no owner.

use gloo_net::http::Method;
use leptos::prelude::*;
use tickwire_model::{json, list_patch::Change, people::Sharing};

use super::{PageLists, tabs::page_of};
use crate::ui::{
    common::{
        Work, api, escape,
        forms::{Field, Form, Select, choices},
    },
    page::Site,
};

const SHARING: [(&str, &str); 3] = [
    ("private", "Only me"),
    ("view", "Everyone signed in, without amounts"),
    ("edit", "Everyone signed in, and they may edit"),
];

#[component]
pub fn ListAccess(lists: PageLists) -> impl IntoView {
    match lists.owner() {
        Some(owner) if lists.is_another_person_s() => {
            view! { <p class="lead">{format!("This list is {owner}'s. Everyone who is signed in may edit it.")}</p> }
                .into_any()
        }
        Some(_) => view! { <Share lists /> }.into_any(),
        None => expect_context::<Site>().visitor.keeps_own.then(|| view! { <HandOver lists /> }).into_any(),
    }
}

#[component]
fn Share(lists: PageLists) -> impl IntoView {
    let shared = move || lists.shown.read().as_ref().and_then(|list| list.shared).unwrap_or_default().name().to_owned();
    let choose = move |name: String| {
        let sharing = Sharing::parse(&name).unwrap_or_default();
        let news = if sharing == Sharing::Private { "Made private" } else { "Shared" };
        lists.edit(vec![Change::Share { shared: sharing, was: None }], news.into());
    };
    view! { <Select label="Who can see it" choices=choices(&SHARING) value=Signal::derive(shared) on_choose=choose /> }
}

#[component]
fn HandOver(lists: PageLists) -> impl IntoView {
    let (site, work) = (expect_context::<Site>(), Work::default());
    let owner = RwSignal::new(site.person().map(|name| name.to_string()).unwrap_or_default());
    let hand_over = move || {
        let (name, owner) = (lists.name().unwrap_or_default(), owner.get().trim().to_lowercase());
        work.run(async move {
            let path = site.path(&format!("/lists/{}/owner", escape::escaped(&name)));
            api::write(Method::POST, &path, &[("owner", json::encode(&owner))]).await?;
            let is_mine = site.person().is_some_and(|person| person.as_str() == owner);
            let _ =
                location().assign(&if is_mine { page_of(site, &format!("{owner}:{name}")) } else { site.path("/") });
            Ok(format!("It is now {owner}'s."))
        });
    };
    view! {
        <details class="other-way">
            <summary class="quiet">"Give it an owner"</summary>
            <Form action="Hand it over" work on_submit=hand_over>
                <p class="lead">
                    "The list and its alerts become private to that person. Screens and scripts that follow it by its old name lose it."
                </p>
                <Field label="New owner" value=owner required=true />
            </Form>
        </details>
    }
}
