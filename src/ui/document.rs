//! The HTML around a page.

use leptos::{config::LeptosOptions, prelude::*};

use super::bootstrap::{self, Bootstrap, Content};
use crate::model::json;

/// Runs before the first paint, so that a chosen theme does not flash.
const THEME: &str =
    r#"try{const t=localStorage.getItem("tickwire.theme");if(t)document.documentElement.dataset.theme=t}catch{}"#;

/// `assets` is the path of the folder with the wasm, JS and CSS.
pub fn document(start: Bootstrap, assets: String, nonce: String, options: LeptosOptions) -> impl IntoView {
    let title = match &start.content {
        Content::Board(_) => "Board",
        Content::Symbol(data) => data.quote.symbol.as_str(),
        Content::Notifications { .. } => "Notifications",
        Content::Inspector => "Inspector",
        Content::SignIn => "Sign in",
        Content::Problem { title, .. } => title,
    };
    let title = format!("{title} · Tickwire");
    // No published text can end the script element, or open a comment in it.
    let data = json::encode(&start).replace('<', "\\u003c");
    let [css, js, wasm, icon] =
        ["tickwire.css", "tickwire.js", "tickwire.wasm", "favicon.svg"].map(|file| format!("{assets}/{file}"));
    let launch =
        format!(r#"import init, {{ hydrate }} from "{js}"; await init({{ module_or_path: "{wasm}" }}); hydrate();"#);
    let (_, _, body) = super::app(start);
    view! {
        <!DOCTYPE html>
        <html lang="en">
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <title>{title}</title>
                <script nonce=nonce.clone() inner_html=THEME></script>
                <link rel="stylesheet" href=css />
                <link rel="icon" type="image/svg+xml" href=icon />
                <link rel="preload" r#as="fetch" r#type="application/wasm" crossorigin="anonymous" href=wasm />
                <script type="module" nonce=nonce inner_html=launch></script>
                <script type="application/json" id=bootstrap::ELEMENT inner_html=data></script>
                <AutoReload options />
            </head>
            <body>{body}</body>
        </html>
    }
}
