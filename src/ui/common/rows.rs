//! A keyed list for a page that stays open for days.

use std::hash::Hash;

use leptos::prelude::*;

/// `<For>` keeps a little memory for every row that it has ever made, until it is itself replaced.
const ROWS_UNTIL_REPLACED: u32 = 10_000;

/// A `<For>` whose rows may come and go without end.
#[component]
pub fn Rows<T, K, Each, Row>(each: Each, key: fn(&T) -> K, row: Row) -> impl IntoView
where
    T: Send + 'static,
    K: Eq + Hash + Send + 'static,
    Each: Fn() -> Vec<T> + Send + Clone + 'static,
    Row: Fn(T) -> AnyView + Send + Clone + 'static,
{
    let (made, round) = (StoredValue::new(0), RwSignal::new(0));
    let counted_row = move |(_, item)| {
        *made.write_value() += 1;
        if made.get_value() == ROWS_UNTIL_REPLACED {
            request_animation_frame(move || _ = round.try_update(|round| *round += 1));
        }
        row(item)
    };
    let list = move || {
        made.set_value(0);
        // With the round in their keys, the new list takes over none of the old one's rows.
        let (round, each) = (round.get(), each.clone());
        let items = move || each().into_iter().map(move |item| (round, item));
        view! { <For each=items key=move |(round, item): &(u32, T)| (*round, key(item)) children=counted_row.clone() /> }
    };
    list.into_any()
}
