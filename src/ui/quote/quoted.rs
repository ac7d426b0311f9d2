//! One symbol's signals, for the components that show it.

use leptos::prelude::*;

use super::listing::ShownQuote;

#[derive(Clone, Copy)]
pub struct Quoted {
    pub listing: ReadSignal<ShownQuote>,
    pub(super) revision: Memo<u32>,
}
