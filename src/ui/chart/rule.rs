//! Lines and labels that stand over the picture. They are HTML, so that they do not stretch with it.

use leptos::prelude::*;

/// A style that puts something at a share of the width or the height.
pub fn at(side: &str, share: f64) -> String {
    let hundredths = (share * 10_000.0).clamp(0.0, 10_000.0) as u32;
    format!("{side}:{}.{:02}%;", hundredths / 100, hundredths % 100)
}

/// The style sheet draws it by its kind.
pub fn rule(kind: &'static str, style: String, label: String) -> impl IntoView {
    view! {
        <div class=kind style=style>
            <span>{label}</span>
        </div>
    }
}
