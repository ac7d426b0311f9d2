//! Candles as JSON or CSV, written as the client takes them.

use std::fmt::Write;

use axum::{
    body::Body,
    http::header,
    response::{IntoResponse, Response},
};
use futures_util::{StreamExt, stream};

use crate::{
    http::app::FRESH,
    hub::Reading,
    log::Unavailable,
    model::{Candle, Interval, Symbol, decimal, json},
};

pub fn json(symbol: &Symbol, interval: Interval, reading: Reading) -> Response {
    let head = format!(r#"{{"symbol":{},"interval":"{}","candles":["#, json::encode(symbol), interval.name());
    let tail = if reading.more { r#"],"more":true}"# } else { "]}" };
    let body = body(head, reading, ",", |out, candle| out.push_str(&json::encode(candle)), tail);
    (FRESH, [(header::CONTENT_TYPE, "application/json")], body).into_response()
}

/// Only times and numbers, so that no published text can reach a spreadsheet as a formula.
pub fn csv(symbol: &Symbol, interval: Interval, reading: Reading) -> Response {
    let name = symbol.as_str().replace(|c: char| !c.is_ascii_alphanumeric() && c != '.', "-");
    let attachment = format!("attachment; filename=\"{}_{}.csv\"", name.trim_matches(['-', '.']), interval.name());
    let headers = [(header::CONTENT_TYPE, "text/csv; charset=utf-8"), (header::CONTENT_DISPOSITION, &attachment)];
    (FRESH, headers, body("time,open,high,low,close,volume\n".into(), reading, "", csv_line, "")).into_response()
}

fn csv_line(out: &mut String, &Candle { time, open, high, low, close, volume, .. }: &Candle) {
    let _ = write!(out, "{time}");
    for figure in [Some(open), Some(high), Some(low), Some(close), volume] {
        out.push(',');
        figure.inspect(|figure| decimal::with_text(figure, |text| out.push_str(text)));
    }
    out.push('\n');
}

/// A page that cannot be read breaks the response off, so that a part never passes for the whole.
fn body(
    head: String,
    reading: Reading,
    comma: &'static str,
    write: fn(&mut String, &Candle),
    tail: &'static str,
) -> Body {
    let pages = stream::try_unfold((reading, ""), move |(mut reading, mut separator)| async move {
        let Some(candles) = reading.next().await? else { return Ok::<_, Unavailable>(None) };
        let mut text = String::new();
        for candle in &candles {
            text.push_str(std::mem::replace(&mut separator, comma));
            write(&mut text, candle);
        }
        Ok(Some((text, (reading, separator))))
    });
    Body::from_stream(stream::iter([Ok(head)]).chain(pages).chain(stream::iter([Ok(tail.to_owned())])))
}
