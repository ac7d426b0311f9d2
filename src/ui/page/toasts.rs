//! Short messages in a corner.

use std::time::Duration;

use leptos::prelude::*;

use crate::ui::common::{RemoveButton, Rows, browser};

const SHOWN: usize = 4;
const SECONDS: u32 = 10;

#[derive(Clone)]
struct Toast {
    key: u64,
    title: String,
    text: String,
    /// None stays until it is dismissed.
    seconds_left: Option<u32>,
    undo: Option<Callback<()>>,
}

#[derive(Clone, Copy, Default)]
pub struct Toasts {
    shown: RwSignal<Vec<Toast>>,
    made: StoredValue<u64>,
}

impl Toasts {
    /// One that goes by itself.
    pub fn show(self, title: &str, text: &str) {
        self.push(title, text, Some(SECONDS), None);
    }

    pub fn show_until_dismissed(self, title: &str, text: &str) {
        self.push(title, text, None, None);
    }

    /// It replaces any earlier offer, since only the last change can be undone.
    pub fn offer_undo(self, title: &str, undo: Callback<()>) {
        self.withdraw_undo();
        self.push(title, "", Some(SECONDS), Some(undo));
    }

    pub fn withdraw_undo(self) {
        self.shown.update(|shown| shown.retain(|toast| toast.undo.is_none()));
    }

    fn push(self, title: &str, text: &str, seconds_left: Option<u32>, undo: Option<Callback<()>>) {
        *self.made.write_value() += 1;
        let toast = Toast {
            key: self.made.get_value(),
            title: title.into(),
            text: text.chars().take(500).collect(),
            seconds_left,
            undo,
        };
        self.shown.update(|shown| {
            // A flood of messages must not push out an alert.
            if shown.len() >= SHOWN {
                shown.remove(shown.iter().position(|toast| toast.seconds_left.is_some()).unwrap_or(0));
            }
            shown.push(toast);
        });
    }

    /// A toast's time runs only while it can be seen.
    fn count_down(self) {
        if !document().hidden() && !self.shown.read_untracked().is_empty() {
            self.shown.update(|shown| {
                shown.iter_mut().flat_map(|toast| &mut toast.seconds_left).for_each(|left| *left -= 1);
                shown.retain(|toast| toast.seconds_left != Some(0));
            });
        }
    }
}

#[component]
pub fn ToastList() -> impl IntoView {
    let toasts = expect_context::<Toasts>();
    browser::every(Duration::from_secs(1), move || toasts.count_down());
    let row = move |Toast { key, title, text, undo, .. }| {
        view! {
            <div class="toast">
                <div>
                    <strong>{title}</strong>
                    <p>{text}</p>
                </div>
                {undo
                    .map(|undo| {
                        view! {
                            <button type="button" on:click=move |_| undo.run(())>
                                "Undo"
                            </button>
                        }
                    })}
                <RemoveButton
                    label="Dismiss"
                    on_press=move || toasts.shown.update(|shown| shown.retain(|toast| toast.key != key))
                />
            </div>
        }
        .into_any()
    };
    view! {
        <section class="toasts" aria-label="Toasts" aria-live="polite">
            <Rows each=move || toasts.shown.get() key=|toast: &Toast| toast.key row />
        </section>
    }
    .into_any()
}
