//! What there is to say of the feeds while nothing is wrong.

use leptos::prelude::*;
use tickwire_model::{FeedStatus, calls::Calls};

use super::Sources;
use crate::ui::{common::format::Zone, page::PageClock};

pub fn calls_in_words(Calls { left, per_day, next }: Calls, zone: Zone) -> String {
    let next = next.map(|next| format!(", next {}", zone.weekday_and_minute(next))).unwrap_or_default();
    format!("{left} of {per_day} calls left{next}")
}

#[component]
pub fn FeedCredits() -> impl IntoView {
    let (status, zone) = (expect_context::<Sources>().status, expect_context::<PageClock>().zone);
    let text = move || {
        let words = |feed: &FeedStatus| {
            let calls = feed.calls.map(|calls| format!("Feed {}: {}.", feed.name, calls_in_words(calls, zone.get())));
            feed.credit.clone().or(calls)
        };
        Some(status.read().feeds.iter().filter_map(words).collect::<Vec<_>>().join(" ")).filter(|text| !text.is_empty())
    };
    view! { <p class="credits">{text}</p> }.into_any()
}
