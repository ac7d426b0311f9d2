//! The symbols that are in the page, in any view.

use leptos::prelude::*;
use tickwire_model::Symbol;

use super::state::Board;
use crate::ui::{
    common::{Erase, Rows},
    quote::Quoted,
};

/// An item for each symbol that is in the page.
#[component]
pub fn Listings(board: Board, item: fn(Quoted) -> AnyView) -> impl IntoView {
    view! {
        <Rows
            each=move || board.in_window()
            key=Symbol::clone
            row=move |symbol: Symbol| board.quoted(&symbol).map(item).erase()
        />
    }
    .erase()
}
