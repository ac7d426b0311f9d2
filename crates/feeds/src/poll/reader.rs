//! From the fields of a reply to a quote: numbers as the source writes them, and times that stand for a day.

use jiff::{Timestamp, civil::Date, tz::Offset};
use rust_decimal::Decimal;
use tickwire_files::{DecimalMark, number};
use tickwire_model::{Session, Symbol, Tick, decimal, invalid::quoted, time};

use super::{
    quote::PolledQuote,
    reply::{Fields, Paths, Written},
};

const PRICES: [&str; 7] = ["price", "bid", "ask", "prev_close", "open", "high", "low"];
const MARKS: [DecimalMark; 2] = [DecimalMark::Dot, DecimalMark::Comma];

#[derive(Clone, Copy, Default)]
pub struct FieldReader {
    /// From the settings.
    pub stated_mark: Option<DecimalMark>,
    /// From the last string that fitted only one.
    pub learned_mark: Option<DecimalMark>,
    pub takes_any_price: bool,
}

/// What is known of a symbol from before.
#[derive(Clone, Copy, Default)]
pub struct Earlier {
    pub price: Option<Decimal>,
    /// Whether it has had a time of day, so that midnight is one too.
    pub has_times: bool,
}

impl FieldReader {
    pub fn learn(&mut self, fields: &Fields) {
        let prices = PRICES.into_iter().filter_map(|key| fields.get(key)?.as_ref().ok());
        for Written { text, .. } in prices.filter(|written| written.is_string) {
            match MARKS.map(|mark| number::parse(text, mark)) {
                [Some(_), None] => self.learned_mark = Some(DecimalMark::Dot),
                [None, Some(_)] => self.learned_mark = Some(DecimalMark::Comma),
                _ => {}
            }
        }
    }

    /// `near` is a figure of about its size.
    fn number(&self, Written { text, is_string }: &Written, near: Option<Decimal>) -> Result<Decimal, String> {
        if !is_string {
            return decimal::parse(text);
        }
        let is_near = |figure: Decimal| {
            let times = near.and_then(|near| figure.checked_div(near));
            times.is_some_and(|times| (Decimal::new(1, 1)..Decimal::TEN).contains(&times))
        };
        let figure = match (MARKS.map(|mark| number::parse(text, mark)), self.stated_mark.or(self.learned_mark)) {
            (_, Some(mark)) => number::parse(text, mark),
            ([Some(dot), Some(comma)], None) if dot != comma => {
                match [dot, comma].into_iter().find(|it| is_near(*it)) {
                    Some(figure) => Some(figure),
                    // A plain number in a string is how most sources keep their digits.
                    None if !text.contains(',') => Some(dot),
                    None => return Err(format!("{} could be {dot} or {comma}; set decimal_mark", quoted(text))),
                }
            }
            ([dot, comma], None) => dot.or(comma),
        };
        decimal::check(figure.ok_or_else(|| format!("{} is not a number as this source writes them", quoted(text)))?)
    }

    /// Only a bad price or a bad time voids it. Beside it comes the first fault of any other field.
    pub fn quote(
        &self,
        (paths, fields): (&Paths, &Fields),
        symbol: &Symbol,
        earlier: Earlier,
    ) -> Result<(PolledQuote, Option<String>), String> {
        let written =
            |key: &str| fields.get(key).map(|it| it.as_ref().map_err(|cause| paths.fault(key, cause))).transpose();
        let bad = |key: &str, cause: String| paths.fault(key, &format!("finds a bad value, {cause}"));
        let figure = |key: &str| {
            let near = earlier.price.filter(|_| PRICES.contains(&key));
            written(key)?.map(|it| self.number(it, near).map_err(|cause| bad(key, cause))).transpose()
        };
        let is_real = |price: &Decimal| self.takes_any_price || *price > Decimal::ZERO;
        let (price, mut fault) = (figure("price")?, None);
        let mut lesser = |key: &str| figure(key).map_err(|cause| _ = fault.get_or_insert(cause)).ok().flatten();
        let [bid, ask, prev_close, open, high, low] =
            ["bid", "ask", "prev_close", "open", "high", "low"].map(|key| lesser(key).filter(is_real));
        let [size, volume] = ["size", "volume"].map(|key| lesser(key).filter(|size| !size.is_sign_negative()));

        let tick = match (price, bid.zip(ask)) {
            (Some(price), _) if is_real(&price) => Tick::new(symbol.clone(), price),
            (Some(price), _) => {
                let cause = format!("finds {price}, which is taken for no price; set any_price = true if it is one");
                return Err(paths.fault("price", &cause));
            }
            (None, Some((bid, ask))) => Tick::bid_ask(symbol.clone(), bid, ask),
            (None, None) if paths.has("price") => return Err(paths.fault("price", "finds no price")),
            (None, None) => return Err(fault.unwrap_or_else(|| paths.fault("bid", "finds no bid with an ask"))),
        };
        let moment = written("time")?.map(|it| moment(&it.text, earlier.has_times).map_err(|cause| bad("time", cause)));
        let (time, date) = moment.transpose()?.unwrap_or_default();
        let session = written("session").and_then(|written| {
            written.map(|it| Session::parse(&it.text).map_err(|cause| bad("session", cause))).transpose()
        });
        let session = session.map_err(|cause| _ = fault.get_or_insert(cause)).ok().flatten();
        let trade = Tick { time, session, bid, ask, size, prev_close, ..tick };
        Ok((PolledQuote { trade, day: [open, high, low, volume], date }, fault))
    }
}

/// An instant, or else a day. Sources that have only days often stamp them at midnight.
fn moment(text: &str, has_times: bool) -> Result<(Option<Timestamp>, Option<Date>), String> {
    let (day, clock) = text.split_at_checked("2026-03-26".len()).unwrap_or((text, ""));
    let is_midnight =
        |rest: &str| rest.trim_start_matches(['0', ':', '.']).chars().next().is_none_or(|c| "Z+-".contains(c));
    let written = time::parse_day(day).filter(|_| match clock.strip_prefix(['T', ' ']) {
        Some(clock) => !has_times && clock.strip_prefix("00:00").is_some_and(is_midnight),
        None => clock.is_empty(),
    });
    if written.is_some() {
        return Ok((None, written));
    }
    let time = time::parse(text)?;
    let is_a_day = !has_times && time.as_nanosecond() % (86_400 * 1_000_000_000) == 0;
    Ok(if is_a_day { (None, Some(Offset::UTC.to_datetime(time).date())) } else { (Some(time), None) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_string_that_fits_both_marks_goes_by_the_last_price_or_is_refused() {
        for (text, near, expected) in [
            ("4,310.50", None, Some("4310.50")),
            ("2.480,15 €", None, Some("2480.15")),
            ("2.475", Some(2480), Some("2475")),
            ("2.475", Some(2), Some("2.475")),
            ("2.475", None, Some("2.475")),
            ("2,475", Some(2480), Some("2475")),
            ("2,475", None, None),
            ("1e3", None, Some("1000")),
        ] {
            let read =
                FieldReader::default().number(&Written { text: text.into(), is_string: true }, near.map(Into::into));
            assert_eq!(read.ok().map(|figure| figure.to_string()).as_deref(), expected, "{text}");
        }
    }

    #[test]
    fn midnight_is_a_day_unless_the_symbol_has_times() {
        let day = time::parse_day("2026-03-26");
        for text in
            ["2026-03-26", "2026-03-26T00:00:00.000Z", "2026-03-26T00:00:00+09:00", "2026-03-26 00:00", "1774483200"]
        {
            assert_eq!(moment(text, false), Ok((None, day)), "{text}");
        }
        assert_eq!(moment("2026-03-26T00:00:10Z", false).unwrap().1, None);
        assert_eq!(moment("2026-03-26T00:00:00Z", true).unwrap().1, None);
    }
}
