//! Adding, correcting or removing a split, with what that will change in sight.

use std::time::Duration;

use gloo_net::http::Method;
use leptos::{ev::SubmitEvent, prelude::*, task::spawn_local};
use tickwire_model::{
    History, json,
    split_view::{ChangedFigure, FigureChange, Splits},
};

use super::splits::{PageSplits, SplitTask};
use crate::ui::{
    common::{
        Modal,
        api::{self, ApiAnswer, ApiRefusal},
        browser, close_modal,
    },
    page::Toasts,
};

/// After the last key.
const PREVIEW_AFTER: Duration = Duration::from_millis(200);

/// What is typed. An empty history leaves it to the server.
#[derive(Clone, Default, PartialEq)]
struct SplitDraft {
    day: String,
    ratio: String,
    history: String,
}

impl SplitTask {
    /// The dialog's title, its button and the toast afterwards.
    fn words(&self) -> [String; 3] {
        match self {
            Self::Add => ["New split".into(), "Record the split".into(), "Split recorded".into()],
            Self::Correct(split) => [format!("Split of {}", split.day), "Save".into(), "Split corrected".into()],
            Self::Remove(split) => [
                format!("Remove the {} split of {}?", split.in_words(), split.day),
                "Remove".into(),
                "Split removed".into(),
            ],
        }
    }

    fn draft(&self) -> SplitDraft {
        match self {
            Self::Add => SplitDraft::default(),
            Self::Correct(split) | Self::Remove(split) => {
                let history = if split.history == History::Adjusted { "adjusted" } else { "as_traded" };
                SplitDraft { day: split.day.clone(), ratio: split.in_words(), history: history.into() }
            }
        }
    }

    async fn send(&self, splits: PageSplits, draft: &SplitDraft, is_dry_run: bool) -> Result<ApiAnswer, ApiRefusal> {
        let history = Some(&draft.history).filter(|history| !history.is_empty());
        let body = json::object(&[
            ("day", json::encode(&draft.day)),
            ("ratio", json::encode(&draft.ratio)),
            ("history", json::encode(&history)),
        ]);
        let (method, query, body) = match self {
            Self::Add => (Method::POST, String::new(), Some(body)),
            Self::Correct(split) => (Method::PATCH, format!("&day={}", split.day), Some(body)),
            Self::Remove(split) => (Method::DELETE, format!("&day={}", split.day), None),
        };
        api::send(method, &format!("{}?dry_run={is_dry_run}{query}", splits.path()), None, body).await
    }
}

#[component]
pub fn SplitDialog(splits: PageSplits) -> impl IntoView {
    let dialog = move || {
        let task = splits.task.get()?;
        let [title, ..] = task.words();
        Some(view! {
            <Modal title on_close=move || splits.task.set(None)>
                <SplitForm splits task />
            </Modal>
        })
    };
    dialog.into_any()
}

#[component]
fn SplitForm(splits: PageSplits, task: SplitTask) -> impl IntoView {
    let ([_, action, news], is_removal) = (task.words(), matches!(task, SplitTask::Remove(_)));
    let (draft, task, toasts) = (RwSignal::new(task.draft()), StoredValue::new(task), expect_context::<Toasts>());
    // None while it is not known for what is typed now.
    let preview = RwSignal::new(None::<Result<Splits, String>>);
    browser::effect(move || {
        let asked = draft.get();
        preview.set(None);
        let ask = async move {
            let answer = task.get_value().send(splits, &asked, true).await.and_then(|answer| answer.json());
            if draft.try_get_untracked() == Some(asked) {
                preview.set(Some(answer.map_err(|refusal| refusal.in_words())));
            }
        };
        if draft.with(|draft| !draft.day.is_empty() && !draft.ratio.trim().is_empty()) {
            browser::after(PREVIEW_AFTER, move || spawn_local(ask));
        }
    });
    let is_ready = move || matches!(*preview.read(), Some(Ok(_)));
    let submit = move |event: SubmitEvent| {
        event.prevent_default();
        let news = news.clone();
        if untrack(is_ready) {
            preview.set(None);
            spawn_local(async move {
                match task.get_value().send(splits, &draft.get_untracked(), false).await {
                    Err(refusal) => _ = preview.try_set(Some(Err(refusal.in_words()))),
                    Ok(_) => {
                        splits.read_again();
                        toasts.show(&news, "");
                        _ = (!draft.is_disposed()).then(close_modal);
                    }
                }
            });
        }
    };
    let outcome = move || match preview.get() {
        None => ().into_any(),
        Some(Err(cause)) => view! { <p class="reply failed">{cause}</p> }.into_any(),
        Some(Ok(after)) => view! { <Preview after day=draft.get_untracked().day /> }.into_any(),
    };
    view! {
        <form class="stack split-form" on:submit=submit>
            {(!is_removal).then(|| view! { <SplitFields draft /> })}
            <div class="preview" role="status" aria-label="What will change">
                {outcome}
            </div>
            <button class="primary" disabled=move || !is_ready()>
                {action}
            </button>
        </form>
    }
    .into_any()
}

#[component]
fn SplitFields(draft: RwSignal<SplitDraft>) -> impl IntoView {
    let SplitDraft { day, ratio, history } = draft.get_untracked();
    let choices = [("", "Find out from the closes"), ("as_traded", "As traded"), ("adjusted", "Adjusted already")];
    let option = |(value, label): (&'static str, &'static str)| {
        view! {
            <option value=value selected=value == history>
                {label}
            </option>
        }
    };
    view! {
        <div class="pair">
            <label>
                "First day in new shares"
                <input type="date" value=day on:input=move |event| draft.write().day = event_target_value(&event) />
            </label>
            <label>
                "New shares : old"
                <input
                    placeholder="4:1"
                    value=ratio
                    on:input=move |event| draft.write().ratio = event_target_value(&event)
                />
            </label>
        </div>
        <label>
            "The candles before it are"
            <select on:change=move |event| {
                draft.write().history = event_target_value(&event);
            }>{choices.map(option)}</select>
        </label>
    }
    .into_any()
}

#[component]
fn Preview(after: Splits, day: String) -> impl IntoView {
    let changes = after.changes.unwrap_or_default();
    let note = match after.splits.iter().find(|split| split.day == day) {
        Some(split) if !split.applied => "It waits for its day.",
        Some(split) if split.history == History::Adjusted => "The candles are adjusted already, and stay as they are.",
        _ if changes.is_empty() => "No figure changes.",
        _ => "",
    };
    let row = |FigureChange { figure, of, from, to }| {
        let (name, class) = match figure {
            ChangedFigure::Price => ("Price".into(), ""),
            ChangedFigure::Close => (format!("Close of {of}"), ""),
            ChangedFigure::Quantity => (format!("Quantity in {of}"), "secret"),
            ChangedFigure::Cost => (format!("Cost in {of}"), "secret"),
            ChangedFigure::Level => ("An alert's level".into(), ""),
        };
        view! {
            <div>
                <dt>{name}</dt>
                <dd>
                    <span class=class>{format!("{from} → {to}")}</span>
                </dd>
            </div>
        }
    };
    view! {
        <p class="hint">{note}</p>
        <dl class="figures">{changes.into_iter().map(row).collect_view()}</dl>
    }
    .into_any()
}
