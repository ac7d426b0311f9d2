//! A symbol as a tile or as a row. Each reads its own signal, so a tick touches nothing else.

use std::cmp::Ordering;

use leptos::prelude::*;

use super::listing::{HEIGHT, Listing, WIDTH, place_in_range};
use crate::ui::{format, parts::Erase, shell::Shell, status};

type Source = ReadSignal<Listing>;

fn text(source: Source, of: fn(&Listing) -> String) -> impl Fn() -> String + Copy + Send + Sync {
    move || source.with(of)
}

fn look(shell: Shell, source: Source, kind: &'static str) -> impl Fn() -> String + Send {
    move || {
        source.with(|Listing { quote, .. }| {
            let stale = if shell.is_stale(quote) { " stale" } else { "" };
            format!("{kind} {}{}{stale}", format::direction(quote).0, format::origin(quote))
        })
    }
}

fn href(shell: Shell, source: Source) -> (String, String) {
    let symbol = source.with_untracked(|listing| listing.quote.symbol.to_string());
    (shell.path(&format!("/symbol/{}", format::escaped(&symbol))), symbol)
}

fn time(shell: Shell, source: Source) -> impl Fn() -> String + Send {
    move || shell.zone.get().moment(source.read().quote.time)
}

pub fn price(source: Source) -> AnyView {
    let flash = move || match source.read().flash {
        (Ordering::Equal, _) => "price",
        (Ordering::Greater, again) => ["price rose", "price rose again"][usize::from(again)],
        (Ordering::Less, again) => ["price fell", "price fell again"][usize::from(again)],
    };
    view! { <span class=flash>{text(source, |listing| format::price(listing.quote.price, listing.places))}</span> }
        .erase()
}

pub fn name(source: Source) -> AnyView {
    let name =
        text(source, |listing| listing.quote.details.as_ref().and_then(|it| it.name.clone()).unwrap_or_default());
    view! { <span class="name">{name}</span> }.erase()
}

pub fn currency(source: Source) -> AnyView {
    let code =
        text(source, |listing| listing.quote.details.as_ref().and_then(|it| it.currency.clone()).unwrap_or_default());
    view! { <span class="currency">{code}</span> }.erase()
}

pub fn change(source: Source) -> AnyView {
    view! { <span class="change">{text(source, |listing| format::change(listing.quote.change, listing.places))}</span> }
        .erase()
}

pub fn percent(source: Source) -> AnyView {
    view! {
        <span class="percent">
            <i aria-hidden="true">{move || format::direction(&source.read().quote).1}</i>
            {text(source, |listing| format::percent(listing.quote.change_pct))}
        </span>
    }
    .erase()
}

fn sparkline(source: Source) -> AnyView {
    let shape = Memo::new(move |_| source.with(Listing::sparkline));
    let (width, height) = (WIDTH as i32, HEIGHT as i32);
    view! {
        <svg class="spark" viewBox=format!("0 0 {width} {height}") preserveAspectRatio="none" aria-hidden="true">
            <path class="area" d=move || shape.with(|(line, base)| format!("{line}V{base}H0Z")) />
            <path class="base" d=move || format!("M0 {}H{width}", shape.read().1) />
            <path class="line" d=move || shape.read().0.clone() />
        </svg>
    }
    .erase()
}

fn range(source: Source) -> AnyView {
    view! {
        <span class="range" title="The day's range">
            <span><span class="unseen">"Low "</span>{text(source, |listing| format::price(listing.quote.low, listing.places))}</span>
            <svg aria-hidden="true">
                <line x1="0" x2="100%" y1="50%" y2="50%" />
                <circle r="3" cy="50%" cx=text(source, |listing| format!("{}%", place_in_range(&listing.quote))) />
            </svg>
            <span><span class="unseen">"High "</span>{text(source, |listing| format::price(listing.quote.high, listing.places))}</span>
        </span>
    }
    .erase()
}

fn previous(listing: &Listing) -> String {
    listing.quote.prev_close.map_or(format::UNKNOWN.into(), |close| format::price(close, listing.places))
}

fn volume(listing: &Listing) -> String {
    format::volume(listing.quote.volume)
}

pub fn tile(shell: Shell, source: Source) -> AnyView {
    let (href, symbol) = href(shell, source);
    let key = symbol.clone();
    view! {
        <li class=look(shell, source, "tile") data-symbol=key>
            <a href=href>
                <span class="title"><span class="symbol">{symbol}</span>{name(source)}</span>
                {percent(source)}
                <span class="amount">{price(source)}{currency(source)}</span>
                {change(source)}
                {sparkline(source)}
                {range(source)}
                <span class="facts">
                    <span class="time">{time(shell, source)}</span>
                    <span>{move || status::base_label(shell).0} " " <b class="previous">{text(source, previous)}</b></span>
                    <span>"Vol " <b class="volume">{text(source, volume)}</b></span>
                </span>
            </a>
        </li>
    }
    .erase()
}

pub fn row(shell: Shell, source: Source) -> AnyView {
    let (href, symbol) = href(shell, source);
    let key = symbol.clone();
    view! {
        <tr class=look(shell, source, "row") data-symbol=key>
            <th scope="row"><a class="symbol" href=href>{symbol}</a>{name(source)}</th>
            <td>{price(source)}{currency(source)}</td>
            <td class="roomy">{change(source)}</td>
            <td>{percent(source)}</td>
            <td class="wide">{sparkline(source)}</td>
            <td class="widest">{range(source)}</td>
            <td class="roomy volume">{text(source, volume)}</td>
            <td class="wide time">{time(shell, source)}</td>
        </tr>
    }
    .erase()
}
