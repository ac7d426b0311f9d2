//! One symbol's page.

mod live;
mod split_dialog;
mod splits;

use leptos::{prelude::*, task::spawn_local};
use tickwire_model::{Session, Symbol};
use wasm_bindgen_futures::JsFuture;

use super::{
    alerts::{AlertCard, AlertDialog, PageAlerts},
    bootstrap::SymbolData,
    chart::{Chart, PriceChart},
    common::{browser, format},
    connection::{FeedPill, LinkPill, Notices, Sources},
    page::{PageClock, Site, Toasts},
    quote::{Change, Currency, Extended, Name, Percent, Price, QuoteCondition, Quoted, ShownQuote, StateNote},
};
use split_dialog::SplitDialog;
use splits::{PageSplits, SplitCard};

#[component]
pub fn SymbolPage(data: SymbolData) -> impl IntoView {
    let SymbolData { query, quote, depth, candles, splits, private } = data;
    let (symbol, listing) = (quote.symbol.clone(), RwSignal::new(ShownQuote::new(quote, Vec::new())));
    let (quoted, chart) = (Quoted::new(listing.read_only()), Chart::new(&query, depth, candles));
    PageAlerts::follow(Signal::stored(symbol.to_string()));
    let condition = QuoteCondition::watch(quoted);
    let splits = PageSplits::new(symbol.clone(), splits);
    live::follow(listing, chart, splits);
    browser::show_title(move || listing.read().headline());
    view! {
        <div class="bar">
            <h1>{symbol.to_string()}</h1>
            <Name quoted />
            <LinkPill />
            <FeedPill />
        </div>
        <Notices />
        <div class="split">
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
                <PriceChart chart quoted splits=splits.all.read_only() />
            </section>
            <aside aria-label="Figures, alerts, splits and stream">
                <DayFigures quoted />
                <AlertCard symbol=symbol.to_string() />
                <SplitCard splits />
                <CurlLine symbol private />
            </aside>
        </div>
        <AlertDialog />
        <SplitDialog splits />
    }
    .into_any()
}

#[component]
fn DayFigures(quoted: Quoted) -> impl IntoView {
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
            ("Last trade", Some(zone.get().moment(quote.time))),
        ];
        lines
            .into_iter()
            .filter_map(|(name, value)| {
                value.map(|value| {
                    view! {
                        <div>
                            <dt>{name}</dt>
                            <dd>{value}</dd>
                        </div>
                    }
                })
            })
            .collect_view()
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
fn CurlLine(symbol: Symbol, private: bool) -> impl IntoView {
    let (site, toasts) = (expect_context::<Site>(), expect_context::<Toasts>());
    let token = if private { r#" -H "Authorization: Bearer $TOKEN""# } else { "" };
    let line =
        Signal::derive(move || format!("curl -N '{}{}'{token}", site.origin.get(), live::stream_path(site, &symbol)));
    let copy = move |_| {
        let copying = browser::copy(&line.get());
        spawn_local(async move {
            let is_copied = if let Some(copying) = copying { JsFuture::from(copying).await.is_ok() } else { false };
            toasts.show(if is_copied { "Copied" } else { "Not copied: select the line and copy it" }, "");
        });
    };
    view! {
        <section class="card curl">
            <h2>"This stream"</h2>
            <button type="button" class="quiet" on:click=copy>
                "Copy"
            </button>
            <pre>{move || line.get()}</pre>
        </section>
    }
    .into_any()
}
