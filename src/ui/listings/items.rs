//! The symbols that are in the page, in any view.

use std::collections::VecDeque;

use leptos::prelude::*;

use super::{Line, state::PageBoard};
use crate::ui::{common::Rows, quote::Quoted};

/// Making and laying out more than these at once would hold up the keys and the pointer.
const MADE_IN_A_FRAME: usize = 5;

/// Lets the items of a large board come a few in each frame.
#[derive(Default)]
struct Turns {
    made: usize,
    waiting: VecDeque<RwSignal<bool>>,
    is_frame_asked: bool,
}

/// None if it may be made at once, and else what says when.
fn take_turn(turns: StoredValue<Turns>) -> Option<RwSignal<bool>> {
    let mut own = turns.write_value();
    if !std::mem::replace(&mut own.is_frame_asked, true) {
        request_animation_frame(move || give_turns(turns));
    }
    own.made += 1;
    let turn = (own.made > MADE_IN_A_FRAME).then(|| RwSignal::new(false));
    own.waiting.extend(turn);
    turn
}

fn give_turns(turns: StoredValue<Turns>) {
    let Some(mut own) = turns.try_write_value() else { return };
    own.waiting.retain(|turn| !turn.is_disposed());
    own.made = own.waiting.len().min(MADE_IN_A_FRAME);
    own.is_frame_asked = own.made > 0;
    let count = own.made;
    own.waiting.drain(..count).for_each(|turn| turn.set(true));
    if own.is_frame_asked {
        request_animation_frame(move || give_turns(turns));
    }
}

/// An item for each symbol that is in the page. A view without `heading` has no sections.
#[component]
pub fn Listings(
    board: PageBoard,
    item: fn(PageBoard, Quoted) -> AnyView,
    #[prop(optional)] heading: Option<fn(PageBoard, String) -> AnyView>,
    /// Holds an item's place until its turn.
    #[prop(optional)]
    blank: Option<fn() -> AnyView>,
) -> impl IntoView {
    let turns = StoredValue::new(Turns::default());
    let row = move |line| match line {
        Line::Symbol(symbol) => {
            let whole = move || untrack(|| board.quoted(&symbol).map(|quoted| item(board, quoted))).into_any();
            match blank
                .filter(|_| board.is_hydrated.get_value() && board.is_large())
                .and_then(|blank| Some((blank, take_turn(turns)?)))
            {
                Some((blank, turn)) => (move || if turn.get() { whole() } else { blank() }).into_any(),
                None => whole(),
            }
        }
        Line::Section(name) => heading.map(|heading| heading(board, name)).into_any(),
    };
    view! { <Rows each=move || board.in_window() key=Line::clone row /> }.into_any()
}
