//! The grip by which an entry of a list is moved: dragged by mouse or finger, or stepped with keys.

use leptos::{
    ev::{KeyboardEvent, PointerEvent},
    prelude::*,
    web_sys::Element,
};

use super::browser;

/// Pixels that the list scrolls when an entry is dragged past its edge.
const SCROLL_STEP: i32 = 16;

/// The entries of the list that holds this element.
fn entries(handle: &Element) -> Vec<Element> {
    let first = handle.closest("ol").ok().flatten().and_then(|list| list.first_element_child());
    std::iter::successors(first, Element::next_element_sibling).collect()
}

/// Marks where the entry would land, and returns that place.
fn aim(event: &PointerEvent, from: usize, is_marked: bool) -> usize {
    let (entries, y) = (entries(&event_target(event)), f64::from(event.client_y()));
    let to = entries
        .partition_point(|entry| entry.get_bounding_client_rect().bottom() < y)
        .min(entries.len().saturating_sub(1));
    for (place, entry) in entries.iter().enumerate() {
        let mark = [(from, "lifted"), (to, if to < from { "before" } else { "after" })]
            .into_iter()
            .find(|(at, _)| *at == place && is_marked);
        let _ = mark
            .map_or_else(|| entry.remove_attribute("data-drag"), |(_, mark)| entry.set_attribute("data-drag", mark));
    }
    if let Some(list) = entries.first().and_then(|entry| entry.parent_element()) {
        let edges = list.get_bounding_client_rect();
        list.set_scroll_top(
            list.scroll_top() + SCROLL_STEP * (i32::from(y > edges.bottom()) - i32::from(y < edges.top())),
        );
    }
    to
}

/// It stands in an `li` of an `ol`.
#[component]
pub fn Handle(
    #[prop(into)] label: Signal<String>,
    #[prop(into)] place: Signal<usize>,
    /// With the new place.
    #[prop(into)]
    on_move: Callback<(usize,)>,
) -> impl IntoView {
    let is_held = StoredValue::new(false);
    let move_to = move |to| {
        if to != place.get() {
            browser::keep_focus();
            on_move.run((to,));
        }
    };
    let grab = move |event: PointerEvent| {
        is_held.set_value(event_target::<Element>(&event).set_pointer_capture(event.pointer_id()).is_ok())
    };
    let release = move |event: PointerEvent| {
        let to = std::mem::take(&mut *is_held.write_value()).then(|| aim(&event, place.get(), false));
        to.filter(|_| event.type_() == "pointerup").into_iter().for_each(move_to);
    };
    let press = move |event: KeyboardEvent| {
        let last = entries(&event_target(&event)).len().saturating_sub(1);
        move_to(match event.key().as_str() {
            "ArrowUp" => place.get().saturating_sub(1),
            "ArrowDown" => (place.get() + 1).min(last),
            "Home" => 0,
            "End" => last,
            _ => return,
        });
        event.prevent_default();
    };
    view! {
        <button
            type="button"
            class="quiet icon handle"
            aria-label=move || format!("Move {}", label.get())
            title="Drag, or press the up and down arrows"
            on:pointerdown=grab
            on:pointermove=move |event| _ = is_held.get_value().then(|| aim(&event, place.get(), true))
            on:pointerup=release
            on:pointercancel=release
            on:keydown=press
        >
            <svg viewBox="0 0 16 16" aria-hidden="true">
                <path d="M3 5h10M3 8h10M3 11h10" />
            </svg>
        </button>
    }
    .into_any()
}
