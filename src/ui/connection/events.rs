//! A list of the last events.

use leptos::prelude::*;
use tickwire_model::sse::Event;

use crate::ui::{
    common::{Rows, browser},
    page::PageClock,
};

pub const EVENTS_SHOWN: usize = 50;
const CHARACTERS_SHOWN: usize = 10_000;

#[derive(Clone)]
pub struct Logged {
    pub key: u64,
    pub id: String,
    pub name: String,
    pub data: String,
    /// Epoch milliseconds.
    pub time: i64,
}

#[component]
pub fn EventList(
    /// Newest first.
    #[prop(into)]
    log: Signal<Vec<Logged>>,
    /// For the events' names and their data.
    headings: [&'static str; 2],
) -> impl IntoView {
    let zone = expect_context::<PageClock>().zone;
    let row = move |Logged { id, name, data, time, .. }| {
        view! {
            <tr>
                <td class="id">{id}</td>
                <td class="name">{name}</td>
                <td class="data">{data}</td>
                <td class="time">{zone.get_untracked().clock(time)}</td>
            </tr>
        }
        .into_any()
    };
    view! {
        <div class="events" tabindex="0" role="region" aria-label="The last 50 events">
            <table>
                <thead>
                    <tr>
                        <th class="id">"Id"</th>
                        <th class="name">{headings[0]}</th>
                        <th class="data">{headings[1]}</th>
                        <th class="time">"Time"</th>
                    </tr>
                </thead>
                <tbody>
                    <Rows each=move || log.get() key=|event: &Logged| event.key row />
                </tbody>
            </table>
            <p class="empty" hidden=move || !log.read().is_empty()>
                "No events yet."
            </p>
        </div>
    }
    .into_any()
}

/// Adds events to a list, which the page hears of once a frame.
pub fn lister(log: RwSignal<Vec<Logged>>) -> impl Fn(&Event) {
    let (count, is_frame_asked) = (StoredValue::new(0), StoredValue::new(false));
    move |event| {
        *count.write_value() += 1;
        let mut data: String = event.data.chars().take(CHARACTERS_SHOWN).collect();
        data.extend((data.len() < event.data.len()).then_some('…'));
        let id = if event.has_id { event.id.clone() } else { String::new() };
        log.update_untracked(|log| {
            log.truncate(EVENTS_SHOWN - 1);
            log.insert(0, Logged { key: count.get_value(), id, name: event.name.clone(), data, time: browser::now() });
        });
        if !std::mem::replace(&mut *is_frame_asked.write_value(), true) {
            request_animation_frame(move || {
                is_frame_asked.set_value(false);
                log.notify();
            });
        }
    }
}
