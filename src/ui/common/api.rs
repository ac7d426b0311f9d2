//! Carries out what the views ask for.

use gloo_net::http::{Request, RequestBuilder};
use leptos::{prelude::*, task::spawn_local};
use wasm_bindgen::JsValue;
use wasm_bindgen_futures::JsFuture;
use web_sys::{Notification, NotificationPermission};

use super::{alerts, mention, query, storage, value_in};
use crate::{
    model::{
        Message,
        json::{self, Fields},
    },
    ui::{Shell, format::escaped, shell::Command},
};

pub fn obey(shell: Shell, command: Command) {
    spawn_local(async move {
        let outcome = match command {
            Command::SwitchTheme => return switch_theme().unwrap_or_default(),
            Command::AskToNotify => {
                _ = (alerts::permission() == Some(NotificationPermission::Default))
                    .then(Notification::request_permission);
                return;
            }
            Command::Copy(text) => return copy(shell, &text).await,
            Command::SignIn(token) => {
                let signed_in =
                    send(Request::post(&shell.path("/session")), format!("{{\"token\":{}}}", json::encode(&token)))
                        .await;
                signed_in.map(|()| _ = location().replace(&next_page(shell))).map(|()| "Signed in.")
            }
            Command::SignOut => send(Request::delete(&shell.path("/session")), String::new())
                .await
                .map(|()| _ = location().reload())
                .map(|()| "Signed out."),
            Command::Send { channel, event, text } => {
                shell.reply.set(None);
                let message = json::encode(&Message::new(text).event(event.trim()));
                send(Request::post(&shell.path(&format!("/channels/{}", escaped(&channel)))), message)
                    .await
                    .map(|()| "Sent.")
            }
        };
        shell.reply.set(Some(outcome.map(Into::into)));
    });
}

/// The banner's link has the token in its fragment, which no server sees. It leaves the history at once.
pub fn sign_in_from_link(shell: Shell) {
    if let Some(token) = value_in(location().hash().unwrap_or_default().trim_start_matches('#'), "token") {
        let bare = location().pathname().unwrap_or_default() + &location().search().unwrap_or_default();
        let _ = window().history().map(|history| history.replace_state_with_url(&JsValue::NULL, "", Some(&bare)));
        obey(shell, Command::SignIn(token));
    }
}

/// Always on this site, whatever the link said.
fn next_page(shell: Shell) -> String {
    let next = value_in(&query(), "next").filter(|path| path.starts_with('/'));
    shell.origin.get_untracked() + &shell.path(next.as_deref().unwrap_or("/"))
}

/// Fails with the server's own words.
async fn send(request: RequestBuilder, body: String) -> Result<(), String> {
    let unreachable = |_| "The server cannot be reached.".to_owned();
    let response = request
        .header("content-type", "application/json")
        .body(body)
        .map_err(unreachable)?
        .send()
        .await
        .map_err(unreachable)?;
    if response.ok() {
        return Ok(());
    }
    let text = response.text().await.unwrap_or_default();
    let detail = Fields::parse(&text)
        .ok()
        .and_then(|fields| json::scalar(fields.0.iter().find(|(key, _)| key == "detail")?.1).ok()?);
    Err(detail.map_or_else(|| format!("The server answered {}.", response.status()), Into::into))
}

/// A choice that agrees with the system is forgotten, so that the page follows the system again.
fn switch_theme() -> Option<()> {
    let root = document().document_element()?;
    let system = if window().match_media("(prefers-color-scheme: dark)").ok()??.matches() { "dark" } else { "light" };
    let next = if root.get_attribute("data-theme").as_deref().unwrap_or(system) == "dark" { "light" } else { "dark" };
    storage::set(storage::THEME, Some(next).filter(|next| *next != system));
    if next == system { root.remove_attribute("data-theme") } else { root.set_attribute("data-theme", next) }.ok()
}

async fn copy(shell: Shell, text: &str) {
    // Without HTTPS there is no clipboard.
    if window().is_secure_context() && JsFuture::from(window().navigator().clipboard().write_text(text)).await.is_ok() {
        mention(shell, "Copied", text);
    } else {
        mention(shell, "Not copied", "The browser does not allow it here. Select the line and copy it by hand.");
    }
}
