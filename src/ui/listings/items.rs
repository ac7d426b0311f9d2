//! The symbols that are in the page, in any view.

use leptos::prelude::*;

use super::{Line, state::PageBoard};
use crate::ui::{common::Rows, quote::Quoted};

/// An item for each symbol that is in the page. A view without `heading` has no sections.
#[component]
pub fn Listings(
    board: PageBoard,
    item: fn(PageBoard, Quoted) -> AnyView,
    #[prop(optional)] heading: Option<fn(PageBoard, String) -> AnyView>,
) -> impl IntoView {
    let row = move |line| match line {
        Line::Symbol(symbol) => board.quoted(&symbol).map(|quoted| item(board, quoted)).into_any(),
        Line::Section(name) => heading.map(|heading| heading(board, name)).into_any(),
    };
    view! { <Rows each=move || board.in_window() key=Line::clone row /> }.into_any()
}
