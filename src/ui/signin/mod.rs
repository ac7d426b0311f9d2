//! The sign-in page.

use gloo_net::http::Method;
use leptos::{ev, prelude::*, task::spawn_local};
use tickwire_model::json;
use wasm_bindgen::JsValue;

use super::{
    common::{ActionOutcome, Erase, Reply, api, browser, url},
    frame::Site,
};

#[component]
pub fn SignInPage() -> impl IntoView {
    let (site, token, outcome) = (expect_context::<Site>(), RwSignal::new(String::new()), RwSignal::new(None));
    let from_link = move || token_in_link().into_iter().for_each(|token| sign_in(site, token, outcome));
    browser::on_mount(move || {
        from_link();
        window_event_listener(ev::hashchange, move |_| from_link());
    });
    let submit = move |event: ev::SubmitEvent| {
        event.prevent_default();
        sign_in(site, token.get(), outcome);
    };
    // The field has no name, so that a form sent before hydration puts no token in a URL.
    view! {
        <form class="card narrow stack" on:submit=submit>
            <h1>"Sign in"</h1>
            <p class="lead">
                "Paste the token from the server's start-up banner, or one made with "
                <code>"tickwire token --scope read,manage"</code> "."
            </p>
            <label>"Token" <input type="password" required autocomplete="off" bind:value=token /></label>
            <button class="primary">"Sign in"</button>
            <Reply outcome />
        </form>
    }
    .erase()
}

/// The banner's link has the token in its fragment, which no server sees. It leaves the history at once.
fn token_in_link() -> Option<String> {
    let token = url::value_in(location().hash().ok()?.trim_start_matches('#'), "token")?;
    let bare = location().pathname().ok()? + &location().search().ok()?;
    let _ = window().history().ok()?.replace_state_with_url(&JsValue::NULL, "", Some(&bare));
    Some(token)
}

fn sign_in(site: Site, token: String, outcome: RwSignal<ActionOutcome>) {
    spawn_local(async move {
        let body = format!("{{\"token\":{}}}", json::encode(&token));
        let answer = api::send(Method::POST, &site.path("/session"), None, Some(body)).await;
        if answer.is_ok() {
            // Always on this site, whatever the link said.
            let next = url::value_in(&url::query(), "next").filter(|path| path.starts_with('/'));
            let _ = location().replace(&(site.origin.get_untracked() + &site.path(next.as_deref().unwrap_or("/"))));
        }
        outcome.set(Some(answer.map(|_| "Signed in.".into()).map_err(|refusal| refusal.detail)));
    });
}
