//! When a quote's price was traded, in words.

use jiff::civil::Date;
use js_sys::{Function, JSON, Reflect};
use leptos::prelude::*;
use tickwire_model::{Quote, json, time};
use wasm_bindgen::JsCast;

use crate::ui::{
    common::format::{self, Zone},
    connection::Sources,
};

/// Every zone's midnight is on one.
const QUARTER_HOUR_MILLIS: i64 = 15 * 60_000;

/// A daily candle's price is stamped with the start of its day, which further west is on the day before.
pub fn last_trade(quote: &Quote, zone: Zone, sources: Sources) -> String {
    let may_be_a_day = zone.offset.is_some() && quote.time.as_millisecond() % QUARTER_HOUR_MILLIS == 0;
    may_be_a_day.then(|| day_begun(quote, sources)).flatten().map_or_else(|| zone.moment(quote.time), format::date)
}

/// The trading day that starts at the quote's very time.
fn day_begun(quote: &Quote, sources: Sources) -> Option<Date> {
    let (starts, market) = (sources.day_starts.read_value(), quote.details.as_ref().and_then(|it| it.market.as_ref()));
    let start = starts.iter().find(|start| start.market.as_ref() == market)?;
    let local = local_time(quote.time.as_millisecond(), &start.timezone)?;
    let date = time::parse_day(local.strip_suffix(&start.clock)?.trim())?;
    if start.clock == "00:00:00" { Some(date) } else { date.tomorrow().ok() }
}

/// Such as `2026-03-26 00:00:00`, as Swedish has it. None if the browser does not know the zone.
fn local_time(millisecond: i64, timezone: &str) -> Option<String> {
    let date = js_sys::Date::new(&(millisecond as f64).into());
    let options = JSON::parse(&json::object(&[("timeZone", json::encode(&timezone))])).ok()?;
    let write: Function = Reflect::get(&date, &"toLocaleString".into()).ok()?.unchecked_into();
    write.call2(&date, &"sv".into(), &options).ok()?.as_string()
}
