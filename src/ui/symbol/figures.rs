//! A symbol's price over its chart, and its figures.

use leptos::prelude::*;
use tickwire_model::{Session, stats::Period};

use crate::ui::{
    chart::{Chart, PriceChart},
    common::format,
    connection::Sources,
    page::PageClock,
    quote::{Change, Currency, Extended, Percent, Price, QuoteCondition, Quoted, StateNote, last_trade},
};

#[component]
pub fn Detail(chart: Chart, quoted: Quoted) -> impl IntoView {
    let condition = QuoteCondition::watch(quoted);
    view! {
        <section class=quoted.look("card detail", condition) aria-label="Price and chart">
            <p class="headline">
                <Price quoted />
                <Currency quoted />
                <Change quoted />
                <Percent quoted />
            </p>
            <p class="notes">
                <StateNote condition />
                <Extended quoted />
            </p>
            <PriceChart chart />
        </section>
    }
    .into_any()
}

fn figure(name: &'static str, value: String) -> impl IntoView {
    view! {
        <div>
            <dt>{name}</dt>
            <dd>{value}</dd>
        </div>
    }
}

#[component]
pub fn DayFigures(quoted: Quoted) -> impl IntoView {
    let (sources, zone) = (expect_context::<Sources>(), expect_context::<PageClock>().zone);
    let lines = move || {
        let listing = quoted.listing.read();
        let (quote, price) = (&listing.quote, |price| listing.price(price));
        let lines = [
            (sources.base_label(quote).1, Some(quote.prev_close.map_or(format::UNKNOWN.into(), price))),
            ("Open", Some(price(quote.open))),
            ("High", Some(price(quote.high))),
            ("Low", Some(price(quote.low))),
            ("Close", quote.close.map(price)),
            ("Bid", quote.bid.map(price)),
            ("Ask", quote.ask.map(price)),
            ("Volume", Some(format::volume(quote.volume))),
            ("Last trade", Some(last_trade(quote, zone.get(), sources))),
        ];
        lines.into_iter().filter_map(|(name, value)| Some(figure(name, value?))).collect_view()
    };
    let title =
        move || if quoted.listing.read().quote.session == Some(Session::Pre) { "Before the open" } else { "The day" };
    view! {
        <section class="card">
            <h2>{title}</h2>
            <dl class="figures">{lines}</dl>
        </section>
    }
    .into_any()
}

#[component]
pub fn FiguresOverTime(quoted: Quoted) -> impl IntoView {
    let lines = move || {
        let listing = quoted.listing.read();
        let changes = Period::ALL.map(|period| (period.label(), format::percent(listing.change_over(period))));
        let (range, volume) = (listing.year_range(), listing.stats.as_ref().and_then(|stats| stats.average_volume));
        let price = |price: Option<_>| price.map_or(format::UNKNOWN.into(), |price| listing.price(price));
        let others = [
            ("52-week high", price(range.map(|(_, high)| high))),
            ("52-week low", price(range.map(|(low, _)| low))),
            ("Avg. volume", format::volume(volume)),
        ];
        changes.into_iter().chain(others).map(|(name, value)| figure(name, value)).collect_view()
    };
    view! {
        <section class="card">
            <h2>"Over time"</h2>
            <dl class="figures">{lines}</dl>
        </section>
    }
    .into_any()
}
