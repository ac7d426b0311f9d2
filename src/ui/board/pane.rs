//! The chart beside the prices, and the divider between them.

use leptos::{
    ev::{KeyboardEvent, MouseEvent, PointerEvent},
    prelude::*,
    web_sys::Element,
};
use tickwire_model::Symbol;

use crate::ui::{
    common::{
        browser,
        later::{later, part},
        storage,
    },
    listings::PageBoard,
    symbol::{PaneSource, SymbolPane},
};

/// In CSS pixels. The style sheet has it too.
const WIDE_SCREEN: f64 = 1000.0;
/// Of the width that the prices get, in percent.
pub const USUAL_SHARE: i32 = 42;
const SHARES: (i32, i32) = (20, 70);

part!(symbol_pane in chart: fn(PaneSource) -> AnyView = |source| view! { <SymbolPane source /> }.into_any());

/// On a narrower screen a symbol opens its own page.
pub fn has_room() -> bool {
    browser::screen_size().0 >= WIDE_SCREEN
}

pub fn choose(board: PageBoard, symbol: Option<Symbol>) {
    board.address.update(|address| address.chart = symbol);
}

/// A plain click on a symbol. Enter on its link, and a click with a key held, open its page.
pub fn choose_on_click(board: PageBoard, event: &MouseEvent) {
    let within = |selector| event_target::<Element>(event).closest(selector).ok().flatten();
    let symbol = within("[data-symbol]").and_then(|it| it.get_attribute("data-symbol")?.parse().ok());
    let is_plain =
        event.detail() > 0 && !(event.ctrl_key() || event.meta_key() || event.shift_key() || event.alt_key());
    if symbol.is_some() && is_plain && within("button").is_none() && has_room() {
        event.prevent_default();
        choose(board, symbol);
    }
}

#[component]
pub fn Pane(board: PageBoard) -> impl IntoView {
    let is_live = move |symbol| {
        board.order.track();
        board.listing(&symbol).is_some()
    };
    let source = PaneSource {
        chosen: board.chosen,
        quoted: Callback::new(move |symbol| board.quoted(&symbol)),
        is_live: Callback::new(is_live),
        on_edit: board.on_edit,
        on_close: Callback::new(move |()| choose(board, None)),
    };
    view! {
        <section class="pane" aria-label="The chosen symbol">
            {later(symbol_pane(), source)}
        </section>
    }
    .into_any()
}

#[component]
pub fn Divider(share: RwSignal<i32>) -> impl IntoView {
    browser::on_mount(move || {
        storage::get(storage::DIVIDER)
            .and_then(|kept| kept.parse().ok())
            .into_iter()
            .for_each(|kept: i32| share.set(kept.clamp(SHARES.0, SHARES.1)))
    });
    let move_to = move |wanted: i32| {
        share.set(wanted.clamp(SHARES.0, SHARES.1));
        storage::set(storage::DIVIDER, Some(&share.get().to_string()));
    };
    let grab = |event: PointerEvent| _ = event_target::<Element>(&event).set_pointer_capture(event.pointer_id());
    let drag = move |event: PointerEvent| {
        let divider = event_target::<Element>(&event);
        if let Some(desk) = divider.parent_element().filter(|_| divider.has_pointer_capture(event.pointer_id())) {
            let edges = desk.get_bounding_client_rect();
            move_to(((f64::from(event.client_x()) - edges.left()) / edges.width() * 100.0).round() as i32);
        }
    };
    let press = move |event: KeyboardEvent| {
        move_to(match event.key().as_str() {
            "ArrowLeft" => share.get() - 2,
            "ArrowRight" => share.get() + 2,
            _ => return,
        });
        event.prevent_default();
    };
    view! {
        <div
            class="divider"
            role="separator"
            tabindex="0"
            aria-label="Width of the prices"
            aria-orientation="vertical"
            aria-valuemin=SHARES.0.to_string()
            aria-valuemax=SHARES.1.to_string()
            aria-valuenow=move || share.get().to_string()
            on:pointerdown=grab
            on:pointermove=drag
            on:keydown=press
            on:dblclick=move |_| move_to(USUAL_SHARE)
        ></div>
    }
    .into_any()
}
