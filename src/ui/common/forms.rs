//! The parts of the account's and the admin's forms.

use leptos::{ev::SubmitEvent, prelude::*, task::spawn_local};
use wasm_bindgen_futures::JsFuture;

use super::{Modal, Reply, Work, browser, close_modal};

/// It has no name, so that a form sent before hydration puts no secret in a URL.
#[component]
pub fn Field(
    label: &'static str,
    value: RwSignal<String>,
    #[prop(default = "text")] kind: &'static str,
    #[prop(default = "off")] autocomplete: &'static str,
    #[prop(optional)] placeholder: &'static str,
    #[prop(optional)] required: bool,
) -> impl IntoView {
    let input = NodeRef::<leptos::html::Input>::new();
    // A password manager, or a quick typist, may have filled it in before hydration.
    browser::on_mount(move || {
        let typed = input.get().map(|input| input.value()).filter(|typed| !typed.is_empty());
        typed.into_iter().for_each(|typed| value.set(typed));
        browser::effect(move || {
            input
                .get()
                .filter(|input| input.value() != *value.read())
                .iter()
                .for_each(|input| input.set_value(&value.read()))
        });
    });
    view! {
        <label>
            {label}
            <input
                type=kind
                autocomplete=autocomplete
                autocapitalize="none"
                spellcheck="false"
                placeholder=placeholder
                required=required
                node_ref=input
                on:input=move |event| value.set(event_target_value(&event))
            />
        </label>
    }
    .into_any()
}

/// `choices` are values with their words.
#[component]
pub fn Select(
    #[prop(into)] label: String,
    #[prop(into)] choices: Signal<Vec<(String, String)>>,
    #[prop(into)] value: Signal<String>,
    #[prop(into)] on_choose: Callback<(String,)>,
    #[prop(optional)] hides_label: bool,
) -> impl IntoView {
    let option = move |(own, words): (String, String)| {
        let is_chosen = Memo::new({
            let own = own.clone();
            move |_| *value.read() == own
        });
        view! {
            <option value=own selected=is_chosen.get_untracked() prop:selected=move || is_chosen.get()>
                {words}
            </option>
        }
    };
    view! {
        <label>
            <span class:unseen=hides_label>{label.clone()}</span>
            <select aria-label=label on:change=move |event| on_choose.run((event_target_value(&event),))>
                {move || choices.get().into_iter().map(option).collect_view()}
            </select>
        </label>
    }
    .into_any()
}

pub fn choices(table: &[(&str, &str)]) -> Vec<(String, String)> {
    table.iter().map(|&(value, words)| (value.into(), words.into())).collect()
}

#[component]
pub fn Tick(#[prop(into)] label: String, is_on: bool, #[prop(into)] on_change: Callback<bool>) -> impl IntoView {
    view! {
        <label class="tick">
            <input type="checkbox" checked=is_on on:change=move |event| on_change.run(event_target_checked(&event)) />
            {label}
        </label>
    }
    .into_any()
}

/// Its fields, the button that sends it, and what came of that.
#[component]
pub fn Form(
    action: &'static str,
    work: Work,
    #[prop(into)] on_submit: Callback<()>,
    #[prop(default = "stack")] class: &'static str,
    children: Children,
) -> impl IntoView {
    let submit = move |event: SubmitEvent| {
        event.prevent_default();
        on_submit.run(());
    };
    view! {
        <form class=class on:submit=submit>
            {children()}
            <button class="primary" aria-busy=move || work.is_busy.get().to_string()>
                {action}
            </button>
            <Reply outcome=work.outcome />
        </form>
    }
    .into_any()
}

#[component]
pub fn Card(title: &'static str, children: Children) -> impl IntoView {
    view! {
        <section class="card stack" aria-label=title>
            <h2>{title}</h2>
            {children()}
        </section>
    }
    .into_any()
}

/// A table that scrolls sideways where it has to.
#[component]
pub fn Table(
    label: &'static str,
    headings: &'static [&'static str],
    rows: impl Fn() -> Vec<AnyView> + Send + 'static,
) -> impl IntoView {
    view! {
        <div class="records" tabindex="0" role="group" aria-label=label>
            <table>
                <thead>
                    <tr>{headings.iter().map(|heading| view! { <th scope="col">{*heading}</th> }).collect_view()}</tr>
                </thead>
                <tbody>{rows}</tbody>
            </table>
        </div>
    }
    .into_any()
}

pub fn row(cells: Vec<AnyView>) -> AnyView {
    view! { <tr>{cells.into_iter().map(|cell| view! { <td>{cell}</td> }).collect_view()}</tr> }.into_any()
}

/// A button in a row. `of` completes its name for those who cannot see the row.
#[component]
pub fn RowButton(text: &'static str, #[prop(into)] of: String, #[prop(into)] on_press: Callback<()>) -> impl IntoView {
    view! {
        <button type="button" class="quiet" aria-label=format!("{text} {of}") on:click=move |_| on_press.run(())>
            {text}
        </button>
    }
    .into_any()
}

/// Text to take elsewhere.
#[component]
pub fn Copyable(label: &'static str, #[prop(into)] text: Signal<String>) -> impl IntoView {
    let words = RwSignal::new("Copy");
    let copy = move |_| {
        let copying = browser::copy(&text.read());
        spawn_local(async move {
            let is_copied = if let Some(copying) = copying { JsFuture::from(copying).await.is_ok() } else { false };
            words.try_set(if is_copied { "Copied" } else { "Select it and copy" });
        });
    };
    view! {
        <div class="copyable" role="group" aria-label=label>
            <pre>{move || text.get()}</pre>
            <button type="button" on:click=copy>
                {move || words.get()}
            </button>
        </div>
    }
    .into_any()
}

type Answer = (&'static str, std::sync::Arc<dyn Fn() + Send + Sync>);

/// Something that cannot be undone.
#[derive(Clone)]
pub struct Question {
    pub title: String,
    pub detail: String,
    /// The buttons that go ahead, each with what it does.
    pub answers: Vec<Answer>,
}

#[component]
pub fn Confirm(question: RwSignal<Option<Question>>) -> impl IntoView {
    let dialog = move || {
        let Question { title, detail, answers } = question.get()?;
        let answer = |(words, act): Answer| {
            let press = move |_| {
                act();
                close_modal();
            };
            view! {
                <button type="button" class="danger" on:click=press>
                    {words}
                </button>
            }
        };
        let buttons = answers.into_iter().map(answer).collect_view();
        Some(view! {
            <Modal title on_close=move || question.set(None)>
                <p class="lead">{detail}</p>
                <div class="buttons">
                    <button type="button" on:click=|_| close_modal()>
                        "Cancel"
                    </button>
                    {buttons}
                </div>
            </Modal>
        })
    };
    dialog.into_any()
}
