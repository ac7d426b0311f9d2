//! The heading of a section, which folds it.

use leptos::prelude::*;

use crate::ui::listings::PageBoard;

#[component]
pub fn SectionHeading(board: PageBoard, name: String) -> impl IntoView {
    let own = StoredValue::new(name.clone());
    let is_folded = move || board.address.read().folded.contains(&own.read_value());
    let toggle = move |_| {
        let was_folded = is_folded();
        board.address.update(|address| {
            address.folded.retain(|other| *other != *own.read_value());
            address.folded.extend((!was_folded).then(|| own.get_value()));
        });
    };
    let count = move || {
        let (list, name) = (board.lists.shown.read(), Some(own.get_value()));
        list.iter().flat_map(|list| &list.items).filter(|item| item.section == name).count().to_string()
    };
    view! {
        <button type="button" class="quiet fold" aria-expanded=move || (!is_folded()).to_string() on:click=toggle>
            {name}
            " "
            <small>{count}</small>
        </button>
    }
    .into_any()
}
