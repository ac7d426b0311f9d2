//! The routes that read the board as it stands.

use std::{fmt::Write, sync::Arc, time::Duration};

use axum::{
    Json,
    extract::State,
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use jiff::{Timestamp, civil::Date, tz::TimeZone};

use super::{App, Problem, Scope, parameters::FilterKeys, request};
use crate::model::{
    Candle, Filter, Interval, Invalid, Symbol, candle::Candles, filter::parse_count, invalid::quoted, quote::Snapshot,
    time,
};

const FRESH: [(header::HeaderName, &str); 1] = [(header::CACHE_CONTROL, "no-store")];

/// Lets a read see what another node has just acknowledged, but does not wait out an outage.
async fn catch_up(app: &App) {
    let _ = tokio::time::timeout(Duration::from_millis(500), app.hub.log().catch_up()).await;
}

/// The current quotes, by symbol.
#[utoipa::path(get, path = "/stocks", tag = "prices", params(FilterKeys), responses(
    (status = 200, description = "A stream resumed from `id` misses nothing.", body = Snapshot),
    (status = "4XX", description = "Refused.", content_type = "application/problem+json", body = Problem),
))]
pub async fn snapshot(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let caller = app.access.check(&request, Scope::Read)?;
    let mut filter = Filter::default();
    request::query(&request).try_for_each(|(key, value)| filter.set(&key, &value))?;
    caller.check_symbols(filter.symbols.names())?;
    catch_up(&app).await;
    Ok((FRESH, Json(app.hub.snapshot(filter, caller.symbols))).into_response())
}

/// A symbol's candles, oldest first.
#[utoipa::path(get, path = "/candles", tag = "prices",
    params(
        ("symbol" = String, Query, example = "AAPL"),
        ("interval" = Option<Interval>, Query, description = "`1m` if absent."),
        ("from" = Option<String>, Query, description = "Candles that start at or after this time or date."),
        ("to" = Option<String>, Query, description = "Candles that start before this time or date."),
        ("limit" = Option<u64>, Query, description = "Only the newest so many."),
        ("format" = Option<String>, Query, description = "`json` or `csv`."),
    ),
    responses(
        (status = 200, description = "The candles.", content((Candles = "application/json"), (String = "text/csv"))),
        (status = "4XX", description = "Refused, or no such symbol.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn candles(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let caller = app.access.check(&request, Scope::Read)?;
    let zone = app.hub.timezone();
    let (mut symbol, mut interval, mut csv) = (None, Interval::Minute, false);
    let (mut period, mut most) = (Timestamp::MIN..Timestamp::MAX, usize::MAX);
    for (key, value) in request::query(&request).filter(|(key, value)| key != "_" && !value.is_empty()) {
        match &*key {
            "symbol" | "code" => Symbol::parse(&value).map(|parsed| symbol = Some(parsed)),
            "interval" => Interval::parse(&value).map(|parsed| interval = parsed),
            "from" => parse_bound(&value, zone).map(|time| period.start = time),
            "to" => parse_bound(&value, zone).map(|time| period.end = time),
            "limit" => parse_count(&value).map(|count| most = usize::try_from(count).unwrap_or(most)),
            "format" if value == "csv" || value == "json" => {
                csv = value == "csv";
                Ok(())
            }
            "format" => Err(format!("{} is not one of json, csv", quoted(&value))),
            _ => Err("unknown key; candles take symbol, interval, from, to, limit and format".into()),
        }
        .map_err(|cause| Invalid::new(&key, cause))?;
    }
    let symbol = symbol.ok_or_else(|| Invalid::new("symbol", "missing"))?;
    if period.start > period.end {
        return Err(Invalid::new("from", "is after to").into());
    }
    caller.check_symbols([&symbol])?;
    catch_up(&app).await;
    let unknown = || Problem::about(StatusCode::NOT_FOUND, "symbol", format!("{symbol} is not on the board"));
    let candles = app.hub.candles(&symbol, interval, period, most).ok_or_else(unknown)?;
    Ok(if csv {
        as_csv(&symbol, interval, &candles)
    } else {
        (FRESH, Json(Candles { symbol, interval, candles })).into_response()
    })
}

fn parse_bound(text: &str, zone: &TimeZone) -> Result<Timestamp, String> {
    let day = text.parse::<Date>().ok().filter(|_| text.len() == "2026-03-26".len());
    let midnight = day.and_then(|day| zone.to_timestamp(day.into()).ok());
    // The plus of an offset that was not escaped arrives as a space.
    let with_plus = || text.rsplit_once(' ').and_then(|(time, offset)| time::parse(&format!("{time}+{offset}")).ok());
    midnight.or_else(with_plus).map_or_else(|| time::parse(text), Ok)
}

/// Only times and numbers, so that no published text can reach a spreadsheet as a formula.
fn as_csv(symbol: &Symbol, interval: Interval, candles: &[Candle]) -> Response {
    let mut csv = String::from("time,open,high,low,close,volume\n");
    for Candle { time, open, high, low, close, volume } in candles {
        let _ = writeln!(
            csv,
            "{time},{open},{high},{low},{close},{}",
            volume.map(|volume| volume.to_string()).unwrap_or_default()
        );
    }
    let name = symbol.as_str().replace(|c: char| !c.is_ascii_alphanumeric() && c != '.', "-");
    let attachment = format!("attachment; filename=\"{}_{}.csv\"", name.trim_matches(['-', '.']), interval.name());
    (FRESH, [(header::CONTENT_TYPE, "text/csv; charset=utf-8"), (header::CONTENT_DISPOSITION, &attachment)], csv)
        .into_response()
}
