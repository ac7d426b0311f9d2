//! The parts of a tile, a row or a symbol's page.

use rust_decimal::Decimal;
use std::cmp::Ordering;

use leptos::prelude::*;
use tickwire_model::Session;

use super::{
    ShownQuote,
    listing::{HEIGHT, WIDTH},
    quoted::Quoted,
    traded::last_trade,
};
use crate::ui::{common::format, connection::Sources, page::PageClock};

fn flash(listing: &ShownQuote) -> &'static str {
    match listing.flash {
        (Ordering::Equal, _) => "",
        (Ordering::Greater, again) => [" rose", " rose again"][usize::from(again)],
        (Ordering::Less, again) => [" fell", " fell again"][usize::from(again)],
    }
}

/// The style sheet sizes it by its length, so that it is never cut.
#[component]
pub fn Price(quoted: Quoted) -> impl IntoView {
    let text = Memo::new(move |_| quoted.listing.with(|listing| listing.price(listing.main.price)));
    let look = quoted.text(|listing| format!("price{}", if listing.extended.is_none() { flash(listing) } else { "" }));
    view! {
        <span class=look style=move || format!("--length:{}", text.read().chars().count())>
            {move || text.get()}
        </span>
    }
    .into_any()
}

#[component]
pub fn Name(quoted: Quoted) -> impl IntoView {
    let name = move || quoted.lesser(|listing| listing.quote.details.as_ref()?.name.clone());
    view! { <span class="name">{name}</span> }.into_any()
}

#[component]
pub fn Currency(quoted: Quoted) -> impl IntoView {
    let code = move || quoted.lesser(|listing| listing.quote.details.as_ref()?.currency.clone());
    view! { <span class="currency">{code}</span> }.into_any()
}

#[component]
pub fn Change(quoted: Quoted) -> impl IntoView {
    view! { <span class="change">{quoted.text(|listing| format::change(listing.main.change, listing.places))}</span> }
        .into_any()
}

#[component]
pub fn Percent(quoted: Quoted) -> impl IntoView {
    view! {
        <span class=quoted.text(|listing| format!("percent {}", format::tone(listing.main.percent, 2)))>
            <i aria-hidden="true">{quoted.text(|listing| format::arrow(listing.main.percent, 2).into())}</i>
            {quoted.text(|listing| format::percent(listing.main.percent))}
        </span>
    }
    .into_any()
}

/// The move before the open or after the close. Nothing during the session.
#[component]
pub fn Extended(quoted: Quoted) -> impl IntoView {
    let shown = move || {
        let listing = quoted.listing.read();
        let moved = listing.extended?;
        let label = if listing.quote.session == Some(Session::Pre) { "Pre-market" } else { "After hours" };
        Some(view! {
            <span class=format!("extended {}", format::tone(moved.change, listing.places))>
                <span>{label}</span>
                <b class=flash(&listing)>{listing.price(moved.price)}</b>
                <span class="gain amount-of">{format::change(moved.change, listing.places)}</span>
                <span class=format!("gain {}", format::tone(moved.percent, 2))>{format::percent(moved.percent)}</span>
            </span>
        })
    };
    shown.into_any()
}

#[component]
pub fn Sides(quoted: Quoted) -> impl IntoView {
    let text = |listing: &ShownQuote| {
        let (bid, ask) = listing.quote.bid.zip(listing.quote.ask)?;
        Some(format!("Bid {} · Ask {}", listing.price(bid), listing.price(ask)))
    };
    view! { <span class="sides">{move || quoted.lesser(text)}</span> }.into_any()
}

#[component]
pub fn Sparkline(quoted: Quoted) -> impl IntoView {
    let shape = Memo::new(move |_| quoted.lesser(ShownQuote::sparkline));
    let (width, height) = (WIDTH as i32, HEIGHT as i32);
    view! {
        <svg class="spark" viewBox=format!("0 0 {width} {height}") preserveAspectRatio="none" aria-hidden="true">
            <path class="area" d=move || shape.with(|(line, base)| format!("{line}V{base}H0Z")) />
            <path class="base" d=move || format!("M0 {}H{width}", shape.read().1) />
            <path class="line" d=move || shape.read().0.clone() />
        </svg>
    }
    .into_any()
}

#[component]
pub fn DayRange(quoted: Quoted) -> impl IntoView {
    view! { <RangeBar quoted title="The day's range" of=ShownQuote::day_range /> }
}

#[component]
pub fn RangeBar(
    quoted: Quoted,
    title: &'static str,
    of: fn(&ShownQuote) -> Option<(Decimal, Decimal)>,
) -> impl IntoView {
    let end = move |is_high: bool| {
        move || quoted.lesser(|listing| of(listing).map(|(low, high)| listing.price(if is_high { high } else { low })))
    };
    let place = move || {
        let place = quoted.lesser(|listing| listing.place_in(of(listing)?));
        format!("{}%", place.map_or(50, |place| format::float(place) as i32))
    };
    view! {
        <span class="range" title=title>
            <span>
                <span class="unseen">"Low "</span>
                {end(false)}
            </span>
            <svg aria-hidden="true">
                <line x1="0" x2="100%" y1="50%" y2="50%" />
                <circle r="3" cy="50%" cx=place />
            </svg>
            <span>
                <span class="unseen">"High "</span>
                {end(true)}
            </span>
        </span>
    }
    .into_any()
}

#[component]
pub fn LastTrade(quoted: Quoted) -> impl IntoView {
    let (zone, sources) = (expect_context::<PageClock>().zone, expect_context::<Sources>());
    let text = move || quoted.lesser(|listing| last_trade(&listing.quote, zone.get(), sources));
    view! { <span class="time">{text}</span> }.into_any()
}
