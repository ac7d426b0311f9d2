//! Candles as JSON or CSV, written as the client takes them.

use std::fmt::Write;

use axum::{
    body::Body,
    http::header,
    response::{IntoResponse, Response},
};
use futures_util::{StreamExt, TryStreamExt, stream};
use tickwire_engine::{hub::CandleReader, log::Unavailable};
use tickwire_model::{Basis, Candle, Symbol, Timeframe, decimal, json};

use crate::http::{LongAnswer, app::FRESH};

/// How a list of candles is written.
struct Form {
    head: String,
    write: fn(&mut String, &Candle),
    comma: &'static str,
    tail: &'static str,
}

pub async fn json(
    answer: LongAnswer,
    symbol: &Symbol,
    interval: Timeframe,
    reading: CandleReader,
) -> Result<Response, Unavailable> {
    // With it, the answer can be posted back as what it is.
    let adjusted = if reading.basis == Basis::Traded { r#""adjusted":false,"# } else { "" };
    let form = Form {
        head: format!(r#"{{"symbol":{},"interval":"{}",{adjusted}"candles":["#, json::encode(symbol), interval.name()),
        write: |out, candle| out.push_str(&json::encode(candle)),
        comma: ",",
        tail: if reading.more { r#"],"more":true}"# } else { "]}" },
    };
    Ok((FRESH, [(header::CONTENT_TYPE, "application/json")], body(answer, reading, form).await?).into_response())
}

/// Only times and numbers, so that no published text can reach a spreadsheet as a formula.
pub async fn csv(
    answer: LongAnswer,
    symbol: &Symbol,
    interval: Timeframe,
    reading: CandleReader,
) -> Result<Response, Unavailable> {
    let name = symbol.as_str().replace(|c: char| !c.is_ascii_alphanumeric() && c != '.', "-");
    let attachment = format!("attachment; filename=\"{}_{}.csv\"", name.trim_matches(['-', '.']), interval.name());
    let headers = [(header::CONTENT_TYPE, "text/csv; charset=utf-8"), (header::CONTENT_DISPOSITION, &attachment)];
    let head = format!("time,open,high,low,close,volume{}\n", if interval.is_intraday() { "" } else { ",day" });
    let form = Form { head, write: csv_line, comma: "", tail: "" };
    Ok((FRESH, headers, body(answer, reading, form).await?).into_response())
}

fn csv_line(out: &mut String, &Candle { time, day, open, high, low, close, volume, .. }: &Candle) {
    let _ = write!(out, "{time}");
    for figure in [Some(open), Some(high), Some(low), Some(close), volume] {
        out.push(',');
        figure.inspect(|figure| decimal::write(figure, out));
    }
    day.inspect(|day| _ = write!(out, ",{day}"));
    out.push('\n');
}

async fn body(
    answer: LongAnswer,
    reading: CandleReader,
    Form { head, write, comma, tail }: Form,
) -> Result<Body, Unavailable> {
    let is_long = reading.is_long();
    let pages = stream::try_unfold((reading, ""), move |(mut reading, mut separator)| async move {
        let Some(candles) = reading.next().await? else { return Ok::<_, Unavailable>(None) };
        let mut text = String::new();
        for candle in &candles {
            text.push_str(std::mem::replace(&mut separator, comma));
            write(&mut text, candle);
        }
        Ok(Some((text, (reading, separator))))
    });
    let parts = stream::iter([Ok(head)]).chain(pages).chain(stream::iter([Ok(tail.to_owned())]));
    Ok(if is_long { answer.in_parts(parts) } else { answer.whole(parts.try_collect::<String>().await?) })
}
