//! Says which edits were not saved, and offers to send them again.

use leptos::{ev, prelude::*};

use super::{PageLists, saving::UnsavedEdit};
use crate::ui::common::browser;

#[component]
pub fn UnsavedEdits(lists: PageLists) -> impl IntoView {
    browser::on_window(ev::beforeunload, move |event| {
        if lists.is_saving() || lists.unsaved.read_untracked().iter().any(|unsaved| !unsaved.edit.is_undo) {
            event.prevent_default();
        }
    });
    let line = move |unsaved: UnsavedEdit| {
        let UnsavedEdit { edit, cause, is_conflict } = &unsaved;
        let text = format!("Not {}: “{}”. {cause}", if edit.is_undo { "undone" } else { "saved" }, edit.news);
        // An undo never overrules what someone else has done.
        let (retry, may_retry) =
            (if *is_conflict { "Save mine anyway" } else { "Retry" }, !(*is_conflict && edit.is_undo));
        let again = unsaved.clone();
        view! {
            <p class="notice unsaved">
                <span>{text}</span>
                <button type="button" hidden=!may_retry on:click=move |_| lists.retry(&again)>
                    {retry}
                </button>
                <button type="button" class="quiet" on:click=move |_| lists.discard(&unsaved)>
                    "Discard"
                </button>
            </p>
        }
    };
    view! {
        <div class="notices" aria-live="assertive">
            {move || lists.unsaved.get().into_iter().map(line).collect_view()}
        </div>
    }
    .into_any()
}
