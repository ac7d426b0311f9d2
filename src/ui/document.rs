//! The HTML around a page.

use futures_util::FutureExt;
use leptos::{config::LeptosOptions, prelude::*};
use tickwire_model::{json, people::settings};

use super::{
    App, board_page,
    bootstrap::{self, Bootstrap, PageContent},
    common::locale,
    embed,
    quote::ShownQuote,
    view_of,
};

/// Runs before the first paint, so that nothing that was chosen otherwise flashes by.
const CHOICES: &str = r#"try{for(const k of[NAMES]){const v=localStorage.getItem("tickwire."+k);if(v)document.documentElement.dataset[k]??=v}}catch{}"#;

/// `assets` is the path of the folder with the wasm, JS and CSS.
pub fn document(start: Bootstrap, assets: String, nonce: String, options: LeptosOptions) -> impl IntoView {
    locale::adopt(&start.language);
    let title = match &start.content {
        PageContent::Board(data) | PageContent::Embed(data) => {
            data.lists.shown.as_ref().map_or("Board", |(_, list)| &list.title).to_owned()
        }
        PageContent::Symbol(data) => {
            data.unpack().map(|data| ShownQuote::new(data.quote, Vec::new()).headline()).unwrap_or_default()
        }
        PageContent::EmbedNote(_) => "Prices".into(),
        PageContent::Alerts(_) => "Alerts".into(),
        PageContent::Notifications { .. } => "Notifications".into(),
        PageContent::Inspector => "Inspector".into(),
        PageContent::SignIn(_) => "Sign in".into(),
        PageContent::Profile => "Profile".into(),
        PageContent::Admin(_) => "Admin".into(),
        PageContent::Problem { title, .. } => title.clone(),
    };
    let title = format!("{title} · Tickwire");
    let setting = |name: &str| start.account.as_ref()?.settings.as_ref()?.get(name).cloned();
    let theme = match &start.content {
        PageContent::Embed(_) | PageContent::EmbedNote(_) => {
            start.here.split_once('?').and_then(|(_, query)| embed::theme(query))
        }
        _ => setting(settings::THEME),
    };
    let amounts = setting(settings::AMOUNTS);
    // A person's own settings count, and not the browser's.
    let choices = CHOICES.replace(
        "NAMES",
        if start.account.is_some() {
            r#""tools","simulated""#
        } else {
            r#""theme","tools","amounts","offer","simulated""#
        },
    );
    // No published text can end the script element, or open a comment in it.
    let data = json::encode(&start).replace('<', "\\u003c");
    let [css, js, wasm, icon] =
        ["tickwire.css", "tickwire.js", "tickwire.wasm", "favicon.svg"].map(|file| format!("{assets}/{file}"));
    let [manifest, touch_icon] = ["manifest.webmanifest", "icon-192.png"].map(|file| format!("{}/{file}", start.base));
    let show = view_of(&start.content).now_or_never().flatten().unwrap_or(board_page);
    let launch =
        format!(r#"import init, {{ hydrate }} from "{js}"; await init({{ module_or_path: "{wasm}" }}); hydrate();"#);
    view! {
        <!DOCTYPE html>
        <html lang="en" data-theme=theme data-amounts=amounts>
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <title>{title}</title>
                <script nonce=nonce.clone() inner_html=choices></script>
                <link rel="stylesheet" href=css />
                <link rel="icon" type="image/svg+xml" href=icon />
                <link rel="apple-touch-icon" href=touch_icon />
                <link rel="manifest" href=manifest />
                <link rel="preload" r#as="fetch" r#type="application/wasm" crossorigin="anonymous" href=wasm />
                <script type="module" nonce=nonce inner_html=launch></script>
                <script type="application/json" id=bootstrap::ELEMENT inner_html=data></script>
                <AutoReload options />
            </head>
            <body>
                <App start show />
            </body>
        </html>
    }
}
