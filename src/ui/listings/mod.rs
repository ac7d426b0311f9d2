//! Many symbols' quotes, kept live and in order, for whichever view shows them.

pub mod address;
mod empty;
mod inbox;
mod items;
mod live;
mod order;
mod state;
pub mod window;

use leptos::prelude::*;

pub use empty::Emptiness;
pub use items::Listings;
pub use state::{PageBoard, Window};

use super::bootstrap::BoardData;

impl PageBoard {
    /// One that follows the stream and keeps its order.
    pub fn live(data: BoardData) -> Self {
        let board = Self::new(data);
        live::follow(board);
        order::keep(board);
        board
    }

    /// For the tab: the first price, and the list.
    pub fn headline(self) -> String {
        let first = self.order.read().first().and_then(|symbol| self.listing(symbol));
        first.map(|listing| listing.read().headline() + " · ").unwrap_or_default() + &self.lists.title()
    }
}
