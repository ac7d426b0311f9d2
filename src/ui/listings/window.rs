//! Keeps only the symbols near the screen in the page, once there are many.

use leptos::{ev, prelude::*};

use super::{
    PageBoard,
    state::{ALL_SHOWN, Window},
};
use crate::ui::common::browser;

/// Pixels kept ready above and below the screen.
const MARGIN: f64 = 100.0;

pub fn keep(board: PageBoard) {
    let update = move || {
        let count = board.order.read_untracked().len();
        let window =
            if board.known.read_value().len() > ALL_SHOWN { measure(count) } else { Some(Window::of(0..ALL_SHOWN)) };
        window.into_iter().for_each(|window| board.show(window));
    };
    browser::on_window(ev::scroll, move |_| update());
    browser::on_window(ev::resize, move |_| update());
    // A panel that opens moves the prices, and no event tells of that.
    browser::every(std::time::Duration::from_millis(500), update);
    browser::effect(move || {
        board.order.track();
        board.address.track();
        // Now, so that a long list is never drawn whole; and again once a new view is in the page.
        update();
        browser::next_frame(update);
    });
}

fn measure(count: usize) -> Option<Window> {
    let list = document().get_element_by_id("listings")?;
    // The style sheet fixes the height of a row, and the grid says how many columns it has.
    let style = window().get_computed_style(&list).ok()??;
    let pitch: f64 = style.get_property_value("--pitch").ok()?.trim().trim_end_matches("px").parse().ok()?;
    let columns = style.get_property_value("grid-template-columns").ok()?.split(' ').count();
    let (top, screen) = (list.get_bounding_client_rect().top(), browser::screen_size().1);

    let (rows, shown) = (count.div_ceil(columns), ((screen + 2.0 * MARGIN) / pitch) as usize + 2);
    let first = (((-top - MARGIN) / pitch) as usize).min(rows.saturating_sub(shown));
    let last = (first + shown).min(rows);
    Some(Window {
        items: first * columns..last * columns,
        above: (first as f64 * pitch) as i32,
        below: ((rows - last) as f64 * pitch) as i32,
    })
}
