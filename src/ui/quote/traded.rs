//! When a quote's price was traded, in words.

use jiff::civil::Date;
use js_sys::{Function, JSON, Reflect};
use leptos::prelude::*;
use tickwire_model::{Quote, Timing, json, time};
use wasm_bindgen::JsCast;

use crate::ui::{
    common::format::{self, Zone},
    connection::Sources,
};

/// Every zone's midnight is on one.
const QUARTER_HOUR_MILLIS: i64 = 15 * 60_000;

/// A daily candle's price is stamped with the start of its day, which further west is on the day before. One that comes
/// once a day is stamped with the end, which further east is on the day after.
pub fn last_trade(quote: &Quote, zone: Zone, sources: Sources) -> String {
    let is_daily = quote.details.as_ref().is_some_and(|details| details.timing == Some(Timing::Daily));
    let may_be_a_day = zone.offset.is_some() && (is_daily || quote.time.as_millisecond() % QUARTER_HOUR_MILLIS == 0);
    let day = may_be_a_day.then(|| trading_day(quote, sources)).flatten();
    let day = day.filter(|(_, is_its_start)| is_daily || *is_its_start);
    day.map_or_else(|| zone.moment(quote.time), |(day, _)| format::date(day))
}

/// With whether it starts at the quote's very time.
fn trading_day(quote: &Quote, sources: Sources) -> Option<(Date, bool)> {
    let (starts, market) = (sources.day_starts.read_value(), quote.details.as_ref().and_then(|it| it.market.as_ref()));
    let start = starts.iter().find(|start| start.market.as_ref() == market)?;
    let local = local_time(quote.time.as_millisecond(), &start.timezone)?;
    let (date, clock) = local.split_once(' ')?;
    let (date, has_rolled) = (time::parse_day(date)?, start.clock != "00:00:00" && clock >= start.clock.as_str());
    Some((if has_rolled { date.tomorrow().ok()? } else { date }, clock == start.clock))
}

/// Such as `2026-03-26 00:00:00`, as Swedish has it. None if the browser does not know the zone.
fn local_time(millisecond: i64, timezone: &str) -> Option<String> {
    let date = js_sys::Date::new(&(millisecond as f64).into());
    let options = JSON::parse(&json::object(&[("timeZone", json::encode(&timezone))])).ok()?;
    let write: Function = Reflect::get(&date, &"toLocaleString".into()).ok()?.unchecked_into();
    write.call2(&date, &"sv".into(), &options).ok()?.as_string()
}
