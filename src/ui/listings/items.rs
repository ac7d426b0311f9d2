//! The symbols that are in the page, in any view.

use leptos::prelude::*;
use tickwire_model::Symbol;

use super::state::PageBoard;
use crate::ui::{common::Rows, quote::Quoted};

/// An item for each symbol that is in the page.
#[component]
pub fn Listings(board: PageBoard, item: fn(Quoted) -> AnyView) -> impl IntoView {
    view! {
        <Rows
            each=move || board.in_window()
            key=Symbol::clone
            row=move |symbol: Symbol| board.quoted(&symbol).map(item).into_any()
        />
    }
    .into_any()
}
