//! Numbers and times as the pages show them.

use jiff::{Timestamp, civil::DateTime, tz::Offset};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use rust_decimal::{Decimal, RoundingStrategy, prelude::ToPrimitive};

use crate::model::{Origin, Quote};

pub const UNKNOWN: &str = "–";
const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/// The decimal places that suit a quote: cents for most, more for currency pairs and small coins.
pub fn places(quote: &Quote) -> u32 {
    if let Some(decimals) = quote.details.as_ref().and_then(|details| details.decimals) {
        return decimals.into();
    }
    let size = float(quote.price).abs();
    let most = match size {
        20.0..1000.0 if quote.symbol.as_str().contains("JPY") || quote.symbol.as_str().ends_with("=X") => 3,
        20.0.. => return 2,
        0.1.. | 0.0 => 5,
        _ => (4.0 - size.log10().floor()).min(20.0) as u32,
    };
    let prices = [quote.price, quote.base(), quote.high, quote.low];
    prices.iter().map(|price| price.round_dp(most).normalize().scale()).fold(2, u32::max)
}

pub fn float(number: Decimal) -> f64 {
    number.to_f64().unwrap_or_default()
}

pub fn price(number: Decimal, places: u32) -> String {
    let rounded = number.round_dp_with_strategy(places, RoundingStrategy::MidpointAwayFromZero);
    let digits = rounded.abs().to_string();
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
    let mut text = String::from(if rounded < Decimal::ZERO { "-" } else { "" });
    for (index, digit) in whole.chars().enumerate() {
        text.extend((index > 0 && (whole.len() - index) % 3 == 0).then_some(','));
        text.push(digit);
    }
    text.extend((places > 0).then_some('.'));
    text.extend(fraction.chars().chain(std::iter::repeat('0')).take(places as usize));
    text
}

pub fn change(number: Option<Decimal>, places: u32) -> String {
    number.map_or(UNKNOWN.into(), |number| {
        let sign = ["-", "", "+"][(number.cmp(&Decimal::ZERO) as i8 + 1) as usize];
        format!("{sign}{}", price(number.abs(), places))
    })
}

pub fn percent(number: Option<Decimal>) -> String {
    change(number, 2) + if number.is_some() { "%" } else { "" }
}

/// A class for the colour, and an arrow so that direction does not rest on it.
pub fn direction(quote: &Quote) -> (&'static str, &'static str) {
    [("down", "▼"), ("flat", ""), ("up", "▲")]
        [(quote.change.unwrap_or_default().cmp(&Decimal::ZERO) as i8 + 1) as usize]
}

/// A class that makes simulated and replayed prices look it.
pub fn origin(quote: &Quote) -> &'static str {
    match quote.details.as_ref().and_then(|details| details.origin) {
        Some(Origin::Simulated) => " simulated",
        Some(Origin::Replayed) => " replayed",
        None => "",
    }
}

pub fn volume(number: Option<Decimal>) -> String {
    let Some(number) = number else { return UNKNOWN.into() };
    let units = [(1_000_000_000_000u64, "T"), (1_000_000_000, "B"), (1_000_000, "M"), (1_000, "K")];
    match units.into_iter().find(|(unit, _)| number >= Decimal::from(*unit)) {
        Some((unit, letter)) => price(number / Decimal::from(unit), 2) + letter,
        None => price(number, number.normalize().scale().min(if number < Decimal::ONE { 4 } else { 2 })),
    }
}

/// For a path segment or a query's value.
pub fn escaped(text: &str) -> String {
    const UNSAFE: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b',').remove(b'*');
    utf8_percent_encode(text, UNSAFE).to_string()
}

/// The visitor's time zone. The server does not know it, and shows UTC.
#[derive(Clone, Copy)]
pub struct Zone {
    /// Seconds ahead of UTC at an instant, in epoch milliseconds.
    pub offset: Option<fn(i64) -> i32>,
    /// Some time today, in epoch milliseconds.
    pub today: i64,
}

impl Zone {
    pub fn local(self, millisecond: i64) -> DateTime {
        let offset =
            self.offset.and_then(|offset| Offset::from_seconds(offset(millisecond)).ok()).unwrap_or(Offset::UTC);
        offset.to_datetime(Timestamp::from_millisecond(millisecond).unwrap_or_default())
    }

    pub fn clock(self, millisecond: i64) -> String {
        let time = self.local(millisecond);
        format!("{}:{:02}", minute(time), time.second())
    }

    /// As much of the date as it takes to tell it from today.
    pub fn moment(self, time: Timestamp) -> String {
        let (then, today) = (self.local(time.as_millisecond()), self.local(self.today));
        let mark = if self.offset.is_none() { " UTC" } else { "" };
        match (then.date() == today.date(), then.year() == today.year()) {
            (true, _) => self.clock(time.as_millisecond()) + mark,
            (_, true) => format!("{} {}{mark}", day(then), minute(then)),
            _ => format!("{}, {}", day(then), then.year()),
        }
    }
}

pub fn minute(time: DateTime) -> String {
    format!("{:02}:{:02}", time.hour(), time.minute())
}

pub fn day(time: DateTime) -> String {
    format!("{} {}", MONTHS[time.month() as usize - 1], time.day())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn precision_suits_the_instrument() {
        for (symbol, exact, shown) in [
            ("AAPL", "252.8800048828125", "252.88"),
            ("EURUSD", "1.08294", "1.08294"),
            ("USD/JPY", "151.234", "151.234"),
            ("SKL-BTC", "0.00001304", "0.00001304"),
            ("F", "11.5", "11.50"),
            ("F", "4.349999904632568", "4.35"),
            ("BTC", "87648.21000000", "87,648.21"),
            ("CL", "-37.63", "-37.63"),
            ("X", "0", "0.00"),
            ("X", "79228162514264337593543950335", "79,228,162,514,264,337,593,543,950,335.00"),
        ] {
            let fields = ["price", "open", "high", "low"].map(|field| format!(r#""{field}":"{exact}""#)).join(",");
            let rest =
                r#""time":"2026-03-26T19:59:00Z","prev_close":null,"change":null,"change_pct":null,"volume":null"#;
            let quote: Quote = serde_json::from_str(&format!(r#"{{"symbol":"{symbol}",{fields},{rest}}}"#)).unwrap();
            assert_eq!(price(quote.price, places(&quote)), shown);
        }
    }

    #[test]
    fn volumes_are_short() {
        assert_eq!(
            ["0.08185", "950", "65590", "1500000"].map(|n| volume(n.parse().ok())),
            ["0.0819", "950", "65.59K", "1.50M"]
        );
    }
}
