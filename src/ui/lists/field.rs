//! A field of the editor, which saves only what its user confirms.

use std::sync::Arc;

use leptos::{ev::KeyboardEvent, html::Input, prelude::*};
use tickwire_model::list::Item;

use crate::ui::common::browser;

/// What the editor has to know of all its fields.
#[derive(Clone, Copy, Default)]
pub struct Drafts {
    /// While one is half typed the rows hold still, since a row that moves takes the focus from its field.
    pub is_typing: RwSignal<bool>,
    /// The labels of those that could not be read, with the causes.
    pub refused: RwSignal<Vec<(String, String)>>,
}

/// A field's value as text, with the item that it is from.
pub type Seen = (String, Option<Item>);
/// Takes the typed text, and what the field showed when the typing began.
pub type Save = Arc<dyn Fn(&str, Seen) -> Result<(), String> + Send + Sync>;

/// Enter confirms, and so does leaving it for something else in the page. Escape takes the typing back.
#[component]
pub fn DraftField(
    label: String,
    class: &'static str,
    placeholder: &'static str,
    shown: Signal<Seen>,
    save: Save,
    drafts: Drafts,
) -> impl IntoView {
    let (input, began_with, name) =
        (NodeRef::<Input>::new(), RwSignal::new(None::<Seen>), StoredValue::new(label.clone()));
    let refuse = move |name: String, cause: Option<String>| {
        drafts.refused.try_update(|refused| {
            refused.retain(|(own, _)| *own != name);
            refused.extend(cause.map(|cause| (name, cause)));
        });
    };
    on_cleanup({
        let label = label.clone();
        move || refuse(label, None)
    });
    browser::effect(move || {
        if let Some(input) = input.get().filter(|_| began_with.read().is_none()) {
            input.set_value(&shown.read().0);
        }
    });
    let end = move |cause: Option<String>| {
        began_with.update(|seen| _ = seen.take_if(|_| cause.is_none()));
        drafts.is_typing.set(false);
        refuse(name.get_value(), cause);
    };
    let save = StoredValue::new(save);
    let confirm = move || {
        if let Some((seen, input)) = began_with.try_get().flatten().zip(input.try_get().flatten()) {
            end(save.get_value()(&input.value(), seen).err());
        }
    };
    let begin = move |_| {
        began_with.update(|seen| _ = seen.get_or_insert_with(|| shown.get()));
        drafts.is_typing.set(true);
        // Now and not on leaving, when it would move a button from under the pointer.
        refuse(name.get_value(), None);
    };
    let press = move |event: KeyboardEvent| match event.key().as_str() {
        "Enter" => confirm(),
        "Escape" => end(None),
        _ => {}
    };
    // When the visitor turns to another window, the field is left but stays the page's active one.
    let leave = move |event: leptos::ev::FocusEvent| {
        if document().active_element().is_none_or(|active| active != event_target::<web_sys::Element>(&event)) {
            confirm();
        }
    };
    let is_refused = move || drafts.refused.read().iter().any(|(own, _)| *own == *name.read_value());
    view! {
        <input
            class=class
            aria-label=label
            placeholder=placeholder
            aria-invalid=move || is_refused().then_some("true")
            autocomplete="off"
            enterkeyhint="done"
            node_ref=input
            on:input=begin
            on:keydown=press
            on:blur=leave
        />
    }
    .into_any()
}
