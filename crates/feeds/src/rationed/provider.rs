//! What each provider has to describe.

use jiff::civil::Date;
use reqwest::Url;
use rust_decimal::Decimal;
use tickwire_model::{Candle, Description, Ratio, Symbol, Tick};

use crate::{catalogue::OfferedSymbol, rest::RateLimit, wire};

/// Each `read_` gives None for a reply that is not what it should be.
pub struct Provider {
    pub name: &'static str,
    pub(super) url: &'static str,
    /// The environment variables that may hold it.
    pub(super) key: &'static [&'static str],
    pub(super) free_calls: u32,
    pub(super) pace: RateLimit,
    /// Whether the free plan's quotes change during the day.
    pub(super) has_free_quotes: bool,
    /// Whether its volumes are in today's shares, though its prices are as traded.
    pub(super) adjusts_volumes: bool,
    /// Refuses a symbol that is not written in its way.
    pub(super) classify: fn(&Symbol) -> Result<Listing, String>,
    /// The pairs of currencies that it is known to have.
    pub(super) pairs: fn() -> Vec<OfferedSymbol>,
    pub(super) address: fn(&Url, &str, Call<'_>) -> Url,
    /// Finds a refusal in a reply that passes for good.
    pub(super) judge: fn(&str) -> Result<(), CallError>,
    pub(super) read_search: fn(&str) -> Option<Vec<OfferedSymbol>>,
    /// As traded, in any order.
    pub(super) read_days: fn(&str) -> Option<Vec<Candle>>,
    pub(super) read_splits: fn(&str) -> Option<SplitFactors>,
    /// The inner None is for a symbol without a price.
    pub(super) read_quote: fn(&str, &Symbol) -> Option<Option<DayQuote>>,
}

/// Each split's day, with its new shares for one old.
pub type SplitFactors = Vec<(Date, Decimal)>;

/// What a symbol tells by itself.
pub struct Listing {
    pub details: Description,
    pub kind: Kind,
    /// What finds it in a search.
    pub code: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Share,
    /// It has one price a day.
    Fund,
    /// A pair, a coin or an index.
    Other,
}

#[derive(Clone, Copy)]
pub enum Call<'a> {
    Search(&'a str),
    /// From a day on, or as far back as a paid plan goes.
    Days(&'a Symbol, Option<Date>),
    Splits(&'a Symbol),
    Quote(&'a Symbol),
}

/// A symbol's day so far.
pub struct DayQuote {
    pub tick: Tick,
    /// Where the provider gives no time.
    pub day: Option<Date>,
}

/// The texts are the provider's words.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum CallError {
    #[error("no call is left until midnight in UTC")]
    Spent,
    #[error("it asks for slower calls")]
    TooFast,
    #[error("the key was refused: {0}")]
    Denied(String),
    #[error("not in the plan: {0}")]
    NotInPlan(String),
    #[error("unknown symbol")]
    Unknown,
    #[error("a reply could not be read: {0}")]
    Undecoded(String),
    #[error("{0}")]
    Passing(String),
}

/// From an open, a high, a low and a close. A fund's candle may have only the last.
pub fn day_candle(
    day: Date,
    [open, high, low, close]: [Option<Decimal>; 4],
    volume: Option<Decimal>,
) -> Option<Candle> {
    let flat = wire::flat_day(day, close?)?;
    let open = open.unwrap_or(flat.close);
    let (most, least) = (open.max(flat.close), open.min(flat.close));
    Some(Candle { open, high: high.unwrap_or(most), low: low.unwrap_or(least), volume, ..flat })
}

/// Providers write pence in their own way.
pub fn currency(code: &str) -> &str {
    match code {
        "GBX" => "GBp",
        "ZAC" | "ZAX" => "ZAc",
        code => code,
    }
}

/// From a factor of four places or more. None for an odd one, which is a spin-off and changes no count of shares.
pub fn split_ratio(factor: Decimal) -> Option<Ratio> {
    const LARGEST_LESSER_PART: i64 = 25;
    (1..=LARGEST_LESSER_PART).map(Decimal::from).find_map(|lesser| {
        let (new, old) = if factor >= Decimal::ONE {
            (factor.checked_mul(lesser)?.round(), lesser)
        } else {
            (lesser, lesser.checked_div(factor)?.round())
        };
        let ratio = Ratio::new(new.normalize(), old.normalize()).ok()?;
        ((new.checked_div(old)? - factor).abs() <= Decimal::new(5, 5)).then_some(ratio)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_factor_is_a_simple_ratio_or_no_split() {
        for (factor, ratio) in [
            ("10.0000", Some("10")),
            ("1.5000", Some("3:2")),
            ("1.0500", Some("21:20")),
            ("0.3333", Some("1:3")),
            ("0.0333", Some("1:30")),
            ("1.0460", None),
            ("1.2810", None),
            ("1", None),
            ("0", None),
        ] {
            assert_eq!(split_ratio(factor.parse().unwrap()).map(|it| it.to_string()).as_deref(), ratio, "{factor}");
        }
    }
}
