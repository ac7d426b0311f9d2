//! Lets the chart fill the screen, or the window where a browser allows no more.

use leptos::{ev, prelude::*};

use crate::ui::common::browser;

/// It is on the page and not on the chart, so that it lasts while the arrows walk a list.
const MARK: &str = "data-full";

pub fn is_on() -> bool {
    document().document_element().is_some_and(|page| page.has_attribute(MARK))
}

pub fn toggle() {
    if is_on() {
        return leave();
    }
    browser::mark_page(MARK, Some(""));
    // The whole page, so that dialogs and toasts still show.
    let _ =
        document().document_element().filter(|_| document().fullscreen_enabled()).map(|page| page.request_fullscreen());
}

pub fn leave() {
    browser::mark_page(MARK, None);
    if document().fullscreen_element().is_some() {
        document().exit_fullscreen();
    }
}

/// The browser takes Escape for itself.
pub fn leave_with_the_browser() {
    browser::on_window(ev::Custom::<ev::Event>::new("fullscreenchange"), |_| {
        if document().fullscreen_element().is_none() {
            leave();
        }
    });
}
