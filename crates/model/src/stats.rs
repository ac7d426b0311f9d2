//! A symbol's figures over time, from its daily candles.

use jiff::{ToSpan, civil::Date};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::{Symbol, decimal};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Period {
    Week,
    Month,
    ThreeMonths,
    YearToDate,
    Year,
}

impl Period {
    pub const ALL: [Self; 5] = [Self::Week, Self::Month, Self::ThreeMonths, Self::YearToDate, Self::Year];

    pub fn label(self) -> &'static str {
        ["1W", "1M", "3M", "YTD", "1Y"][self as usize]
    }

    /// Its change runs from the last close on or before this day.
    pub fn base_day(self, newest: Date) -> Date {
        newest.saturating_sub(match self {
            Self::Week => 7.days(),
            Self::Month => 1.month(),
            Self::ThreeMonths => 3.months(),
            Self::YearToDate => newest.day_of_year().days(),
            Self::Year => 1.year(),
        })
    }
}

/// A figure for each period. It is null where the history does not reach.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ByPeriod {
    #[serde(rename = "1w", with = "decimal::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    week: Option<Decimal>,
    #[serde(rename = "1m", with = "decimal::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    month: Option<Decimal>,
    #[serde(rename = "3m", with = "decimal::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    three_months: Option<Decimal>,
    #[serde(rename = "ytd", with = "decimal::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    year_to_date: Option<Decimal>,
    #[serde(rename = "1y", with = "decimal::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    year: Option<Decimal>,
}

impl ByPeriod {
    fn new(of: impl FnMut(Period) -> Option<Decimal>) -> Self {
        let [week, month, three_months, year_to_date, year] = Period::ALL.map(of);
        Self { week, month, three_months, year_to_date, year }
    }

    pub fn of(&self, period: Period) -> Option<Decimal> {
        [self.week, self.month, self.three_months, self.year_to_date, self.year][period as usize]
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Stats {
    #[cfg_attr(feature = "openapi", schema(value_type = String, example = "AAPL"))]
    pub symbol: Symbol,
    /// Up to the newest daily close.
    pub change_pct: ByPeriod,
    /// The closes that those changes run from.
    pub base: ByPeriod,
    #[serde(with = "decimal::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    pub high_52w: Option<Decimal>,
    #[serde(with = "decimal::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    pub low_52w: Option<Decimal>,
    /// Of a trading day, over the three months before the newest.
    #[serde(with = "decimal::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    pub average_volume: Option<Decimal>,
}

#[derive(Debug, Clone, Copy)]
pub struct DailyFigures {
    pub day: Date,
    pub high: Decimal,
    pub low: Decimal,
    pub close: Decimal,
    pub volume: Option<Decimal>,
}

/// What the days before the newest come to, which no tick of that day changes.
#[derive(Debug, Clone, Copy, Default)]
pub struct PastFigures {
    base: ByPeriod,
    high: Option<Decimal>,
    low: Option<Decimal>,
    average_volume: Option<Decimal>,
}

impl PastFigures {
    /// `days` are oldest first, and reach back to the base of a year where there is one.
    pub fn new(days: &[DailyFigures], newest: Date) -> Self {
        let split = |period: Period| {
            let base_day = period.base_day(newest);
            days.split_at(days.partition_point(|figures| figures.day <= base_day))
        };
        let year = split(Period::Year).1;
        let volumes: Vec<_> = split(Period::ThreeMonths).1.iter().filter_map(|figures| figures.volume).collect();
        let total = volumes.iter().try_fold(Decimal::ZERO, |sum, volume| sum.checked_add(*volume));
        let average = total.and_then(|total| total.checked_div(volumes.len().into()));
        Self {
            base: ByPeriod::new(|period| Some(split(period).0.last()?.close)),
            high: year.iter().map(|figures| figures.high).max(),
            low: year.iter().map(|figures| figures.low).min(),
            average_volume: average.map(|average| average.round_dp(8).normalize()),
        }
    }

    /// `newest` is None for a symbol that has only a bid and an ask.
    pub fn with_newest(&self, symbol: Symbol, newest: Option<DailyFigures>) -> Stats {
        Stats {
            symbol,
            change_pct: ByPeriod::new(|period| change_pct(self.base.of(period)?, newest?.close)),
            base: self.base,
            high_52w: self.high.into_iter().chain(newest.map(|day| day.high)).max(),
            low_52w: self.low.into_iter().chain(newest.map(|day| day.low)).min(),
            average_volume: self.average_volume,
        }
    }
}

pub fn change_pct(base: Decimal, price: Decimal) -> Option<Decimal> {
    decimal::percent(price.checked_sub(base)?, base)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_period_counts_back_by_the_calendar() {
        for (newest, bases) in [
            ("2026-03-31", "2026-03-24 2026-02-28 2025-12-31 2025-12-31 2025-03-31"),
            ("2024-02-29", "2024-02-22 2024-01-29 2023-11-29 2023-12-31 2023-02-28"),
            ("2026-01-01", "2025-12-25 2025-12-01 2025-10-01 2025-12-31 2025-01-01"),
        ] {
            assert_eq!(Period::ALL.map(|period| period.base_day(newest.parse().unwrap()).to_string()).join(" "), bases);
        }
    }
}
