//! Keeps only the symbols near the screen in the page, once there are many.

use leptos::{ev, prelude::*};

use super::{
    PageBoard,
    address::BoardView,
    state::{ALL_SHOWN, Window},
};
use crate::ui::common::browser;

/// Pixels kept ready above and below the screen.
const MARGIN: f64 = 100.0;

/// One row of the page: a heading, or as many symbols as stand side by side.
struct Row {
    /// Of its lines.
    first: usize,
    /// From the top of the list, in pixels.
    top: f64,
}

pub fn keep(board: PageBoard) {
    let update = move || {
        // A map has all its symbols on the screen.
        if board.address.read_untracked().view == BoardView::Map {
            return;
        }
        let window = if board.is_large() { near_the_screen(board) } else { Some(Window::of(0..ALL_SHOWN)) };
        window.into_iter().for_each(|window| board.show(window));
    };
    browser::on_window(ev::scroll, move |_| update());
    browser::on_window(ev::resize, move |_| update());
    // A panel that opens moves the prices, and no event tells of that.
    browser::every(std::time::Duration::from_millis(500), update);
    browser::effect(move || {
        board.lines.track();
        board.address.track();
        // Now, so that a long list is never drawn whole; and again once a new view is in the page.
        update();
        browser::next_frame(update);
    });
}

/// With an empty one after the last, and where the list begins on the screen.
fn rows(board: PageBoard) -> Option<(Vec<Row>, f64)> {
    let list = document().get_element_by_id("listings")?;
    // The style sheet fixes the heights of the rows, and the grid says how many columns it has.
    let style = window().get_computed_style(&list).ok()??;
    // Rust's own reader of floats would add 10 kB of tables to the wasm.
    let pixels = |name| Some(js_sys::parse_float(&style.get_property_value(name).ok()?)).filter(|size| !size.is_nan());
    let (pitch, heading_pitch) = (pixels("--pitch")?, pixels("--heading-pitch")?);
    let columns = style.get_property_value("grid-template-columns").ok()?.split(' ').count();

    let (lines, mut rows, mut top, mut room) = (board.lines.read_untracked(), Vec::new(), 0.0, 0);
    for (first, line) in lines.iter().enumerate() {
        let is_heading = line.symbol().is_none();
        if is_heading || room == 0 {
            rows.push(Row { first, top });
            (top, room) = if is_heading { (top + heading_pitch, 1) } else { (top + pitch, columns) };
        }
        room -= 1;
    }
    rows.push(Row { first: lines.len(), top });
    Some((rows, list.get_bounding_client_rect().top()))
}

fn near_the_screen(board: PageBoard) -> Option<Window> {
    let ((rows, on_screen), height) = (rows(board)?, browser::screen_size().1 + 2.0 * MARGIN);
    let whole = rows.last()?.top;
    let from = (-on_screen - MARGIN).min(whole - height).max(0.0);
    let first = &rows[rows.partition_point(|row| row.top <= from) - 1];
    let end = &rows[rows.partition_point(|row| row.top < from + height).min(rows.len() - 1)];
    Some(Window { items: first.first..end.first, above: first.top as i32, below: (whole - end.top) as i32 })
}

/// Scrolls no further than it takes to have a line in sight.
pub fn reveal(board: PageBoard, line: usize) -> Option<()> {
    let (rows, on_screen) = rows(board)?;
    let next = rows.partition_point(|row| row.first <= line);
    let (top, bottom) = (on_screen + rows.get(next - 1)?.top, on_screen + rows.get(next)?.top);
    // A table's heading stays at the top of the screen.
    let (too_high, too_low) = (top - MARGIN / 2.0, bottom - browser::screen_size().1);
    window().scroll_by_with_x_and_y(0.0, too_high.min(too_low.max(0.0)));
    Some(())
}
