//! The HTML around a page.

use leptos::{config::LeptosOptions, prelude::*};
use tickwire_model::json;

use super::{
    App,
    bootstrap::{self, Bootstrap, Content},
    embed,
    quote::Listing,
};

/// Runs before the first paint, so that nothing that was chosen otherwise flashes by.
const CHOICES: &str = r#"try{for(const k of["theme","tools","amounts"]){const v=localStorage.getItem("tickwire."+k);if(v)document.documentElement.dataset[k]??=v}}catch{}"#;

/// `assets` is the path of the folder with the wasm, JS and CSS.
pub fn document(start: Bootstrap, assets: String, nonce: String, options: LeptosOptions) -> impl IntoView {
    let title = match &start.content {
        Content::Board(data) | Content::Embed(data) => {
            data.lists.shown.as_ref().map_or("Board", |(_, list)| &list.title).to_owned()
        }
        Content::Symbol(data) => Listing::new(data.quote.clone(), Vec::new()).headline(),
        Content::Alerts(_) => "Alerts".into(),
        Content::Notifications { .. } => "Notifications".into(),
        Content::Inspector => "Inspector".into(),
        Content::SignIn => "Sign in".into(),
        Content::Problem { title, .. } => title.clone(),
    };
    let title = format!("{title} · Tickwire");
    let theme = if let Content::Embed(data) = &start.content { embed::theme(&data.query) } else { None };
    // No published text can end the script element, or open a comment in it.
    let data = json::encode(&start).replace('<', "\\u003c");
    let [css, js, wasm, icon] =
        ["tickwire.css", "tickwire.js", "tickwire.wasm", "favicon.svg"].map(|file| format!("{assets}/{file}"));
    let launch =
        format!(r#"import init, {{ hydrate }} from "{js}"; await init({{ module_or_path: "{wasm}" }}); hydrate();"#);
    view! {
        <!DOCTYPE html>
        <html lang="en" data-theme=theme>
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <title>{title}</title>
                <script nonce=nonce.clone() inner_html=CHOICES></script>
                <link rel="stylesheet" href=css />
                <link rel="icon" type="image/svg+xml" href=icon />
                <link rel="preload" r#as="fetch" r#type="application/wasm" crossorigin="anonymous" href=wasm />
                <script type="module" nonce=nonce inner_html=launch></script>
                <script type="application/json" id=bootstrap::ELEMENT inner_html=data></script>
                <AutoReload options />
            </head>
            <body>
                <App start />
            </body>
        </html>
    }
}
