//! A bar as the columns of its row.

use rusqlite::{Error, Result, Row, Statement, types::Type};
use rust_decimal::Decimal;
use tickwire_model::{Bar, Basis, Interval, Regular, Span, decimal, time};

pub fn bind(put: &mut Statement<'_>, first: usize, interval: Interval, bar: &Bar) -> Result<()> {
    let (start, shown) = (bar.start, bar.shown(interval));
    put.raw_bind_parameter(first, start)?;
    for (figure, place) in shown.figures().map(Some).iter().chain([&bar.volume]).zip(first + 1..) {
        match figure {
            Some(figure) => put.raw_bind_parameter(place, decimal::text(figure))?,
            None => put.raw_bind_parameter(place, None::<&str>)?,
        }
    }
    put.raw_bind_parameter(first + 6, time::nanoseconds_since(start, shown.first))?;
    put.raw_bind_parameter(first + 7, time::nanoseconds_since(start, shown.last))?;
    put.raw_bind_parameter(first + 8, shown.until.map(|until| until - start))?;
    let other = match &bar.regular {
        Regular::All => None,
        Regular::Nothing => Some(String::new()),
        Regular::Part(part) => {
            let Span { open, high, low, close, first, last, until } =
                if interval == Interval::Day { bar.prices } else { **part };
            let until = until.map(|until| until.to_string()).unwrap_or_default();
            Some(format!("{open} {high} {low} {close} {first} {last} {until}"))
        }
    };
    put.raw_bind_parameter(first + 9, other)?;
    put.raw_bind_parameter(first + 10, basis_number(bar.basis))
}

fn basis_number(basis: Basis) -> Option<i64> {
    match basis {
        Basis::Unstated => None,
        Basis::Traded => Some(-1),
        Basis::Adjusted(revision) => Some(revision.into()),
    }
}

pub fn bar(row: &Row<'_>, interval: Interval) -> Result<Bar> {
    let start = row.get(1)?;
    let figure = |column| -> Result<Decimal> { parsed(row, column, decimal::parse) };
    let instant = |column| row.get(column).map(|offset| time::nanoseconds_after(start, offset));
    let is_null = |column| row.get_ref(column).map(|value| value.data_type() == Type::Null);
    let (open, high, low, close) = (figure(2)?, figure(3)?, figure(4)?, figure(5)?);
    let until = row.get::<_, Option<i64>>(9)?.map(|seconds| i64::saturating_add(start, seconds));
    let shown = Span { open, high, low, close, first: instant(7)?, last: instant(8)?, until };
    let (prices, regular) = match (!is_null(10)?).then(|| parsed(row, 10, span)).transpose()? {
        None => (shown, Regular::All),
        Some(None) => (shown, Regular::Nothing),
        Some(Some(all)) if interval == Interval::Day => (all, Regular::Part(shown.into())),
        Some(Some(part)) => (shown, Regular::Part(part.into())),
    };
    let basis = match row.get::<_, Option<i64>>(11) {
        // Version 2 has no such column.
        Ok(None) | Err(Error::InvalidColumnIndex(_)) => Basis::Unstated,
        Ok(Some(number)) => u32::try_from(number).map_or(Basis::Traded, Basis::Adjusted),
        Err(error) => return Err(error),
    };
    Ok(Bar { start, prices, regular, volume: (!is_null(6)?).then(|| figure(6)).transpose()?, basis })
}

fn span(text: &str) -> std::result::Result<Option<Span>, String> {
    let [open, high, low, close, first, last, until] = text.split(' ').collect::<Vec<_>>()[..] else { return Ok(None) };
    let [open, high, low, close] = [open, high, low, close].map(decimal::parse);
    Ok(Some(Span {
        open: open?,
        high: high?,
        low: low?,
        close: close?,
        first: time::parse(first)?,
        last: time::parse(last)?,
        until: until.parse().ok(),
    }))
}

pub fn parsed<T>(row: &Row<'_>, column: usize, parse: fn(&str) -> std::result::Result<T, String>) -> Result<T> {
    let text = row.get_ref(column)?.as_str().map_err(|error| error.to_string());
    text.and_then(parse).map_err(|cause| Error::FromSqlConversionFailure(column, Type::Text, cause.into()))
}
