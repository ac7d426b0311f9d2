//! Who is signed in, and what a page does once they no longer are.

use std::time::Duration;

use leptos::{ev, prelude::*, task::spawn_local};
use tickwire_model::people::view::UserView;

use crate::ui::{
    common::{
        RemoveButton,
        api::{self, ApiRefusal},
        browser, storage,
    },
    connection::PageConnection,
    page::{Site, Toasts},
};

/// While the page has no stream that would be closed with the session.
const ASK_EVERY: Duration = Duration::from_secs(1);

/// After signing in or out.
pub fn tell_other_tabs() {
    storage::set(storage::SIGNED, Some(&browser::now().to_string()));
}

/// Loads the page again once its visitor has signed out or got another role, so that it shows nothing of theirs.
pub fn leave_with_the_session() {
    let (site, connection) = (expect_context::<Site>(), expect_context::<PageConnection>());
    if !site.visitor.signed_in {
        return;
    }
    browser::on_window(ev::storage, |event| _ = (event.key().as_deref() == Some(storage::SIGNED)).then(reload));
    let Some(UserView { name, role, .. }) = site.account.get_value() else { return };
    let (shown, is_asking) = (StoredValue::new((name, role)), StoredValue::new(false));
    let ask = move || {
        if std::mem::replace(&mut *is_asking.write_value(), true) {
            return;
        }
        spawn_local(async move {
            match api::get::<UserView>(&site.path("/me")).await {
                Ok(now) if (now.name.clone(), now.role) != shown.get_value() => reload(),
                Err(ApiRefusal { status: 401 | 403, .. }) => reload(),
                Ok(_) | Err(_) => is_asking.set_value(false),
            }
        });
    };
    browser::effect(move || _ = (connection.breaks.get() > 0).then(ask));
    browser::every(ASK_EVERY, move || {
        if !connection.has_stream() && !document().hidden() {
            ask();
        }
    });
}

fn reload() {
    storage::set_in_tab(storage::DELETED_LISTS, "");
    browser::mark_page("data-amounts", Some("hidden"));
    let _ = location().reload();
}

#[component]
pub fn Account(is_on_profile: bool) -> impl IntoView {
    let (site, toasts) = (expect_context::<Site>(), expect_context::<Toasts>());
    let sign_out = move |_| {
        spawn_local(async move {
            match api::delete(&site.path("/session")).await {
                Ok(()) => {
                    tell_other_tabs();
                    reload();
                }
                Err(refusal) => toasts.show("Not signed out", &refusal.in_words()),
            }
        });
    };
    if !site.visitor.signed_in {
        let link = view! {
            <a class="quiet" href=move || site.sign_in_path()>
                "Sign in"
            </a>
        };
        return (site.visitor.needs_token && site.key.read_value().is_none()).then_some(link).into_any();
    }
    let profile = site.person().map(|name| {
        view! {
            <a
                class="quiet person"
                href=site.path("/profile")
                title="Your profile"
                aria-current=is_on_profile.then_some("page")
            >
                {name.to_string()}
            </a>
        }
    });
    view! {
        {profile}
        <button class="quiet" on:click=sign_out>
            "Sign out"
        </button>
    }
    .into_any()
}

#[component]
pub fn FirstAdminOffer() -> impl IntoView {
    let site = expect_context::<Site>();
    site.visitor
        .may_make_first_admin
        .then(|| {
            let is_declined = storage::remembered("offer", "declined");
            view! {
                <p class="notice mild first-admin">
                    <span>
                        "This server has no users yet. " <a href=site.path("/admin")>"Make the first admin"</a>
                        " to sign in with a name and a password from now on."
                    </span>
                    <RemoveButton label="Not now" on_press=move || is_declined.set(true) />
                </p>
            }
        })
        .into_any()
}
