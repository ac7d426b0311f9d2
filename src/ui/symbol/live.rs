//! Feeds a symbol's page. The newest candle follows each quote at once, and the server's own
//! candles replace the chart every second while prices move.

use std::time::Duration;

use gloo_timers::future::sleep;
use leptos::{prelude::*, task::spawn_local};

use super::{
    alerts, fetch_json, keep_in_url, query,
    streams::{self, Role, Streams},
    value_in,
};
use crate::{
    model::{Interval, Quote, candle::Candles, event},
    ui::{bootstrap::CANDLES, symbol::Detail},
};

pub fn run(detail: Detail, streams: Streams) {
    let shell = detail.shell;
    let named = |query: &str| value_in(query, "interval").and_then(|name| Interval::parse(&name).ok());
    // Without one in the address, the server has chosen an interval that has candles.
    let default = if named(&query()).is_some() { Interval::Minute } else { detail.interval.get_untracked() };
    let read = move |query: &str| named(query).unwrap_or(default);
    keep_in_url(detail.interval, read, |interval| format!("interval={}", interval.name()));
    Effect::watch(
        move || detail.interval.get(),
        move |_, _, _| spawn_local(async move { _ = reload(detail).await }),
        false,
    );

    let (outdated, after_gap, newest) = (StoredValue::new(false), StoredValue::new(false), StoredValue::new(None));
    spawn_local(async move {
        loop {
            sleep(Duration::from_secs(1)).await;
            if !document().hidden() && std::mem::take(&mut *outdated.write_value()) && reload(detail).await.is_none() {
                outdated.set_value(true);
            }
        }
    });
    streams.keep(
        Role::Main,
        StoredValue::new(shell.first_id.get_value()),
        move || streams::get(detail.stream_path() + "&details=true"),
        move |event| {
            match event.name.as_str() {
                event::GAP => after_gap.set_value(true),
                event::SYNCED if std::mem::take(&mut *after_gap.write_value()) => streams::caught_up(shell),
                event::LEAVE => shell.notice.set(format!("{} has been removed from the board.", detail.symbol())),
                _ => {}
            }
            let Some(quote) = streams::quote(shell, event) else { return };
            outdated.set_value(true);
            if newest.write_value().replace(quote).is_none() {
                request_animation_frame(move || _ = newest.write_value().take().map(|quote| show(detail, quote)));
            }
        },
    );
    alerts::watch(shell, streams);
}

fn show(detail: Detail, quote: Quote) {
    let length = detail.interval.get_untracked().seconds();
    detail.candles.update(|candles| {
        if let Some(last) =
            candles.last_mut().filter(|last| (0..length).contains(&(quote.time.as_second() - last.time.as_second())))
        {
            (last.close, last.high, last.low) = (quote.price, last.high.max(quote.price), last.low.min(quote.price));
        }
    });
    detail.listing.update(|listing| {
        listing.flash.1 ^= listing.quote.price != quote.price;
        listing.take(quote);
    });
}

async fn reload(detail: Detail) -> Option<()> {
    let fresh: Candles =
        fetch_json(&format!("{}&limit={CANDLES}", detail.candles_path(detail.interval.get_untracked()))).await?;
    (fresh.interval == detail.interval.get_untracked()).then(|| detail.candles.set(fresh.candles))
}
