//! One symbol's signals, for the components that show it.

use leptos::prelude::*;

use super::listing::Listing;

#[derive(Clone, Copy)]
pub struct Quoted {
    pub listing: ReadSignal<Listing>,
    pub(super) revision: Memo<u32>,
}
