//! Many symbols' quotes, kept live and in order, for whichever view shows them.

pub mod address;
mod arrange;
mod column;
mod empty;
mod inbox;
mod items;
mod live;
mod order;
mod state;
mod stats;
pub mod window;

use std::collections::BTreeSet;

use leptos::prelude::*;
use tickwire_model::Symbol;

pub use column::{Column, USUAL_COLUMNS};
pub use empty::Emptiness;
pub use items::Listings;
pub use state::{Line, PageBoard, Window};

use super::bootstrap::BoardData;

impl PageBoard {
    /// One that follows the stream and keeps its order.
    pub fn live(data: BoardData, has_sections: bool) -> Self {
        let board = Self::new(data, has_sections);
        stats::keep(board);
        live::follow(board);
        order::keep(board);
        board
    }

    /// Those that its symbols come from, with None for symbols that have no feed.
    pub fn feeds(self) -> Memo<BTreeSet<Option<String>>> {
        let feed_of = move |symbol: &Symbol| {
            self.listing(symbol)?.read_untracked().quote.details.as_ref()?.feed.as_deref().map(String::from)
        };
        Memo::new(move |_| self.order.read().iter().map(feed_of).collect())
    }

    /// For the tab: the first price, and the list.
    pub fn headline(self) -> String {
        let first = self.order.read().first().and_then(|symbol| self.listing(symbol));
        first.map(|listing| listing.read().headline() + " · ").unwrap_or_default() + &self.lists.title()
    }
}
