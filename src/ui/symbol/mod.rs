//! One symbol's page.

mod chart;
mod scale;

use leptos::prelude::*;

use super::{
    alerts,
    board::{listing::Listing, tile},
    bootstrap::SymbolData,
    format,
    parts::Erase,
    shell::{Command, Shell, choice},
    status,
};
use crate::model::{Candle, Interval};

#[derive(Clone, Copy)]
pub struct Detail {
    pub shell: Shell,
    pub listing: RwSignal<Listing>,
    pub interval: RwSignal<Interval>,
    pub candles: RwSignal<Vec<Candle>>,
    private: bool,
}

impl Detail {
    pub fn new(shell: Shell, SymbolData { quote, interval, candles, private }: SymbolData) -> Self {
        let listing = RwSignal::new(Listing::new(quote, Vec::new()));
        Self { shell, listing, interval: RwSignal::new(interval), candles: RwSignal::new(candles), private }
    }

    pub fn symbol(self) -> String {
        self.listing.with_untracked(|listing| listing.quote.symbol.to_string())
    }

    pub fn stream_path(self) -> String {
        self.shell.path(&format!("/stocks/sse?symbols={}", format::escaped(&self.symbol())))
    }

    pub fn candles_path(self, interval: Interval) -> String {
        self.shell.path(&format!("/candles?symbol={}&interval={}", format::escaped(&self.symbol()), interval.name()))
    }
}

pub fn view(detail: Detail) -> AnyView {
    let Detail { shell, listing, interval, .. } = detail;
    let look = move || {
        let quote = &listing.read().quote;
        format!(
            "card detail {}{}{}",
            format::direction(quote).0,
            format::origin(quote),
            if shell.is_stale(quote) { " stale" } else { "" }
        )
    };
    let pick = |one: Interval| choice(move || one.name(), move || interval.get() == one, move || interval.set(one));
    let source = listing.read_only();
    view! {
        <div class="bar">
            <h1>{detail.symbol()}</h1>
            {tile::name(source)}
            {status::link(shell)}
            {status::feed(shell)}
        </div>
        {status::notices(shell)}
        <div class="split">
            <section class=look aria-label="Price and chart">
                <div class="toolbar">
                    <p class="headline">{tile::price(source)} {tile::currency(source)} {tile::change(source)} {tile::percent(source)}</p>
                    <div class="choices" role="group" aria-label="Interval">{Interval::ALL.map(pick).into_iter().collect_view()}</div>
                    <a class="button" download href=move || detail.candles_path(interval.get()) + "&format=csv">"Download CSV"</a>
                </div>
                {chart::view(detail)}
            </section>
            <aside aria-label="Figures, stream and alerts">{figures(detail)} {curl(detail)} {alerts::view(shell, &detail.symbol())}</aside>
        </div>
    }
    .erase()
}

fn figures(Detail { shell, listing, .. }: Detail) -> AnyView {
    let figure = move |index: usize| {
        let line = Memo::new(move |_| {
            let Listing { quote, places, .. } = &*listing.read();
            let price = |price| format::price(price, *places);
            match index {
                0 => (status::base_label(shell).1, quote.prev_close.map_or(format::UNKNOWN.into(), price)),
                1 => ("Open", price(quote.open)),
                2 => ("High", price(quote.high)),
                3 => ("Low", price(quote.low)),
                4 => ("Volume", format::volume(quote.volume)),
                _ => ("Last trade", shell.zone.get().moment(quote.time)),
            }
        });
        view! { <div><dt>{move || line.read().0}</dt><dd>{move || line.get().1}</dd></div> }
    };
    view! { <section class="card"><h2>"The day"</h2><dl class="figures">{(0..6).map(figure).collect_view()}</dl></section> }.erase()
}

fn curl(detail: Detail) -> AnyView {
    let shell = detail.shell;
    let token = if detail.private { r#" -H "Authorization: Bearer $TOKEN""# } else { "" };
    let line = move || format!("curl -N '{}{}'{token}", shell.origin.get(), detail.stream_path());
    view! {
        <section class="card curl">
            <h2>"This stream"</h2>
            <button type="button" class="quiet" on:click=move |_| shell.command(Command::Copy(line()))>"Copy"</button>
            <pre>{line}</pre>
        </section>
    }
    .erase()
}
