//! Numbers and times as the pages show them.

use jiff::{
    Timestamp,
    civil::{Date, DateTime},
    tz::Offset,
};
use rust_decimal::{Decimal, RoundingStrategy, prelude::ToPrimitive};
use tickwire_model::{Quote, Symbol};

use super::locale;

pub const UNKNOWN: &str = "–";
const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/// The instrument's decimal places, or else those that its prices use. No price is rounded to zero.
pub fn places(quote: &Quote) -> u32 {
    let decimals = quote.details.as_ref().and_then(|details| details.decimals).map(u32::from);
    let prices = [quote.price, quote.base(), quote.high, quote.low];
    let is_shown = |places: &u32| prices.iter().all(|price| price.is_zero() || !rounded(*price, *places).is_zero());
    decimals.filter(is_shown).unwrap_or_else(|| prices.into_iter().map(used_places).fold(2, u32::max))
}

/// Without padding, and without the noise of a number that has been a float or a quotient.
fn used_places(price: Decimal) -> u32 {
    let digits = |number: Decimal| number.mantissa().unsigned_abs().checked_ilog10().unwrap_or(0) + 1;
    let exact = if price.scale() <= 5 { price } else { price.normalize() };
    if digits(exact) <= 9 || exact.scale() <= 2 {
        return exact.scale();
    }
    // A 32-bit float is off by less than this.
    let noise = price.abs() * Decimal::new(6, 8);
    let meant = (0..exact.scale()).map(|places| rounded(price, places)).find(|short| (*short - price).abs() <= noise);
    let five_digits = (5 + exact.scale()).saturating_sub(digits(exact));
    meant.filter(|meant| digits(*meant) <= 7).map_or(five_digits, |meant| meant.scale())
}

fn rounded(number: Decimal, places: u32) -> Decimal {
    number.round_dp_with_strategy(places, RoundingStrategy::MidpointAwayFromZero)
}

pub fn float(number: Decimal) -> f64 {
    number.to_f64().unwrap_or_default()
}

pub fn price(number: Decimal, places: u32) -> String {
    let rounded = rounded(number, places);
    let digits = rounded.abs().to_string();
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
    let mut text = String::from(if rounded < Decimal::ZERO { "-" } else { "" });
    let style = locale::numbers();
    for (index, digit) in whole.chars().enumerate() {
        let left = whole.len() - index;
        let begins_group = if style.groups_by_two { left >= 3 && left % 2 == 1 } else { left.is_multiple_of(3) };
        text.extend((index > 0 && begins_group).then_some(style.group));
        text.push(digit);
    }
    text.extend((places > 0).then_some(style.point));
    text.extend(fraction.chars().chain(std::iter::repeat('0')).take(places as usize));
    text
}

/// With all its digits, as a field shows it.
pub fn exact(number: Decimal) -> String {
    price(number, number.scale())
}

pub fn change(number: Option<Decimal>, places: u32) -> String {
    number
        .map_or(UNKNOWN.into(), |size| format!("{}{}", ["-", "", "+"][side(number, places)], price(size.abs(), places)))
}

pub fn percent(number: Option<Decimal>) -> String {
    change(number, 2) + if number.is_some() { "%" } else { "" }
}

/// Down, flat or up, as far as so many places show.
fn side(change: Option<Decimal>, places: u32) -> usize {
    (rounded(change.unwrap_or_default(), places).cmp(&Decimal::ZERO) as i8 + 1) as usize
}

/// A class for a change's colour.
pub fn tone(change: Option<Decimal>, places: u32) -> &'static str {
    ["down", "flat", "up"][side(change, places)]
}

/// So that direction does not rest on colour.
pub fn arrow(change: Option<Decimal>, places: u32) -> &'static str {
    ["▼", "", "▲"][side(change, places)]
}

/// In percent of the size of `whole`.
pub fn share(part: Decimal, whole: Decimal) -> Option<Decimal> {
    part.checked_mul(Decimal::ONE_HUNDRED)?.checked_div(whole.abs())
}

pub fn volume(number: Option<Decimal>) -> String {
    let Some(number) = number else { return UNKNOWN.into() };
    let units = [(1_000_000_000_000u64, "T"), (1_000_000_000, "B"), (1_000_000, "M"), (1_000, "K")];
    match units.into_iter().find(|(unit, _)| number >= Decimal::from(*unit)) {
        Some((unit, letter)) => price(number / Decimal::from(unit), 2) + letter,
        None => price(number, number.normalize().scale().min(if number < Decimal::ONE { 4 } else { 2 })),
    }
}

/// The first few by name.
pub fn symbols(symbols: &[Symbol]) -> String {
    let (named, rest) = symbols.split_at(symbols.len().min(10));
    let names = named.iter().map(Symbol::as_str).collect::<Vec<_>>().join(", ");
    if rest.is_empty() { names } else { format!("{names} and {} more", rest.len()) }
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

    /// For a time within the coming week.
    pub fn weekday_and_minute(self, time: Timestamp) -> String {
        let then = self.local(time.as_millisecond());
        let weekday =
            ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"][then.weekday().to_monday_zero_offset() as usize];
        format!("{weekday} {}{}", minute(then), if self.offset.is_none() { " UTC" } else { "" })
    }

    /// As much of the date as it takes to tell it from today.
    pub fn moment(self, time: Timestamp) -> String {
        let (then, today) = (self.local(time.as_millisecond()), self.local(self.today));
        let mark = if self.offset.is_none() { " UTC" } else { "" };
        match (then.date() == today.date(), then.year() == today.year()) {
            (true, _) => self.clock(time.as_millisecond()) + mark,
            (_, true) => format!("{} {}{mark}", day(then), minute(then)),
            _ => date(then.date()),
        }
    }
}

pub fn minute(time: DateTime) -> String {
    format!("{:02}:{:02}", time.hour(), time.minute())
}

pub fn day(time: DateTime) -> String {
    format!("{} {}", MONTHS[time.month() as usize - 1], time.day())
}

pub fn date(date: Date) -> String {
    format!("{}, {}", day(date.into()), date.year())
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
            ("USD/INR", "83.1234", "83.1234"),
            ("USD/INR", "83.1200", "83.1200"),
            ("A", "88.19000244140625", "88.19"),
            ("A", "33.3333333333", "33.333"),
            ("PEPE", "0.000048210000000000003", "0.00004821"),
            ("BTC", "112905.37", "112,905.37"),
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
    fn what_shows_as_no_change_has_no_sign_and_no_colour() {
        let tiny = "-0.00000244".parse().ok();
        assert_eq!((change(tiny, 2), percent(tiny), tone(tiny, 2)), ("0.00".into(), "0.00%".into(), "flat"));
    }

    #[test]
    fn volumes_are_short() {
        assert_eq!(
            ["0.08185", "950", "65590", "1500000"].map(|n| volume(n.parse().ok())),
            ["0.0819", "950", "65.59K", "1.50M"]
        );
    }
}
