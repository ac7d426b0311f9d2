//! Keeps the order current, without moving a symbol from under a hand that is reaching for it.

use std::time::Duration;

use leptos::{ev, prelude::*, web_sys::Element};
use wasm_bindgen::JsCast;

use super::{
    PageBoard,
    address::{Address, BoardView},
};
use crate::ui::common::browser;

const SORT_EVERY_MILLIS: i64 = 5000;
/// After the last move of the pointer or press of a key among the prices.
const HOLD_MILLIS: i64 = 3000;

pub fn keep(board: PageBoard) {
    // Choosing a symbol must not sort the others from under the keys.
    let layout = Memo::new(move |_| Address { chart: None, ..board.address.get() });
    browser::effect(move || {
        layout.with(|_| board.is_filtered_offline());
        board.lists.shown.track();
        board.arrange();
    });
    let (due, pointer) = (StoredValue::new(0), StoredValue::new((0, 0)));
    let hold = move |event: &ev::Event| {
        let target = event.target().and_then(|target| target.dyn_into::<Element>().ok());
        if target.is_some_and(|target| target.closest("#listings").is_ok_and(|found| found.is_some())) {
            due.set_value(due.get_value().max(browser::now() + HOLD_MILLIS));
        }
    };
    // A browser also reports a move when the page changes under a pointer at rest.
    browser::on_window(ev::pointermove, move |event| {
        let place = (event.client_x(), event.client_y());
        if std::mem::replace(&mut *pointer.write_value(), place) != place {
            hold(&event);
        }
    });
    browser::on_window(ev::pointerdown, move |event| hold(&event));
    browser::on_window(ev::keydown, move |event| hold(&event));
    browser::every(Duration::from_millis(500), move || {
        let (sort, view) = board.address.with_untracked(|address| (address.sort, address.view));
        // A wall that sorted between two of its pages would skip symbols.
        let is_mid_round = view == BoardView::Wall && board.window.read_untracked().items.start > 0;
        if sort.moves_with_prices() && !is_mid_round && browser::now() >= due.get_value() {
            due.set_value(browser::now() + SORT_EVERY_MILLIS);
            browser::keep_focus();
            board.arrange();
        }
    });
}
