//! A person's own page: their account, their choices, their sessions and their keys.

mod account;
mod keys;
mod sessions;

use leptos::prelude::*;

use super::{common::Listed, connection::Notices, page::Site};

#[component]
pub fn ProfilePage() -> impl IntoView {
    let site = expect_context::<Site>();
    let Some(me) = site.account.get_value() else { return ().into_any() };
    let sessions = Listed::new(site.path("/sessions"));
    view! {
        <div class="settings">
            <div class="bar">
                <h1>{me.name.to_string()}</h1>
                <span class="pill idle">{me.role.name()}</span>
            </div>
            <Notices />
            <div class="columns">
                <account::Preferences />
                <account::Email email=me.email.unwrap_or_default() />
                <account::Password provider=me.provider on_change=move || sessions.read_again() />
            </div>
            <keys::Keys role=me.role />
            <sessions::Sessions sessions />
        </div>
    }
    .into_any()
}
