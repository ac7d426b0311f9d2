//! From the range that someone asks for to the days and the interval that they get.

use jiff::{ToSpan, civil::Date};
use serde::{Deserialize, Serialize};

use crate::{Interval, Timeframe, market::Calendar, stats::Period, time};

/// The most days between the first and the last candle for which minutes, five minutes and hours are chosen.
const MOST_DAYS: [i32; 3] = [0, 10, 45];
/// So many of the newest days tell whether those cover a range.
pub const DAYS_SURVEYED: [usize; 3] = [1, 11, 47];
/// Without a calendar, five days with candles are five trading days only if they lie this close together.
const LONGEST_FIVE_DAYS: i32 = 12;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum ChartRange {
    Day,
    FiveDays,
    Month,
    ThreeMonths,
    SixMonths,
    YearToDate,
    Year,
    FiveYears,
    All,
}

/// What candles a symbol has, up to some day.
#[derive(Debug, Clone, Default)]
pub struct Depth {
    /// The newest days that have a daily candle, oldest first.
    pub days: Vec<Date>,
    /// How many of them, from the newest back without a break, have minutes, five minutes and hours.
    pub covered: [usize; 3],
    pub first_day: Option<Date>,
    /// By stored interval, whether there are any at all.
    pub has_any: [bool; 4],
    /// Whether its days have one price each, as a fund's do.
    pub is_daily: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    /// None where only an interval was asked for.
    pub range: Option<ChartRange>,
    pub timeframe: Timeframe,
    /// The range has the days after this one. Its change runs from the last close on or before it.
    #[serde(with = "time::day")]
    pub base_day: Option<Date>,
    #[serde(with = "time::day")]
    pub first_day: Option<Date>,
    /// A range ends here, however long ago that is, so that it is never empty.
    #[serde(with = "time::day")]
    pub newest_day: Option<Date>,
}

impl ChartRange {
    pub const ALL: [Self; 9] = [
        Self::Day,
        Self::FiveDays,
        Self::Month,
        Self::ThreeMonths,
        Self::SixMonths,
        Self::YearToDate,
        Self::Year,
        Self::FiveYears,
        Self::All,
    ];

    pub fn name(self) -> &'static str {
        ["1D", "5D", "1M", "3M", "6M", "YTD", "1Y", "5Y", "All"][self as usize]
    }

    /// The ranges that the board has a column for count back as that does.
    fn base_day(self, days: &[Date], calendar: &Calendar) -> Option<Date> {
        let newest = *days.last()?;
        match self {
            Self::Day => newest.yesterday().ok(),
            Self::FiveDays => first_of_five(days, calendar).unwrap_or(newest.saturating_sub(6.days())).yesterday().ok(),
            Self::Month => Some(Period::Month.base_day(newest)),
            Self::ThreeMonths => Some(Period::ThreeMonths.base_day(newest)),
            Self::SixMonths => Some(newest.saturating_sub(6.months())),
            Self::YearToDate => Some(Period::YearToDate.base_day(newest)),
            Self::Year => Some(Period::Year.base_day(newest)),
            Self::FiveYears => Some(newest.saturating_sub(5.years())),
            Self::All => None,
        }
    }
}

/// The first of the last five trading days.
fn first_of_five(days: &[Date], calendar: &Calendar) -> Option<Date> {
    let newest = *days.last()?;
    match calendar.market() {
        Some(market) => newest.series((-1).day()).skip(1).take(60).filter(|day| market.is_open_on(*day)).nth(3),
        None => days.iter().rev().nth(4).copied().filter(|first| (newest - *first).get_days() <= LONGEST_FIVE_DAYS),
    }
}

impl Depth {
    /// The shortest interval that has candles on all its days after this one, and not too many.
    fn finest(&self, base_day: Option<Date>) -> Interval {
        let days = &self.days[self.days.partition_point(|day| Some(*day) <= base_day)..];
        let Some((first, last)) = days.first().zip(days.last()) else { return Interval::Minute };
        let suits = |interval: &Interval| {
            let at = *interval as usize;
            (*last - *first).get_days() <= MOST_DAYS[at] && days.len() <= self.covered[at] && !self.is_daily
        };
        Interval::ALL[..3].iter().copied().find(suits).unwrap_or(Interval::Day)
    }

    /// This one, or the next longer one that there are candles for.
    fn nearest(&self, timeframe: Timeframe, calendar: &Calendar) -> Timeframe {
        let has_candles = |other: &Timeframe| *other >= timeframe && self.has_any[other.parts(calendar) as usize];
        Timeframe::ALL.into_iter().find(has_candles).unwrap_or(timeframe)
    }
}

impl Plan {
    /// `others` are the compared symbols', up to the newest of `own`.
    pub fn new(
        range: Option<ChartRange>,
        timeframe: Option<Timeframe>,
        own: &Depth,
        others: &[Depth],
        calendar: &Calendar,
    ) -> Self {
        let has_intraday = own.covered.iter().any(|days| *days > 0) && !own.is_daily;
        let usual = if has_intraday { ChartRange::Day } else { ChartRange::SixMonths };
        let range = range.or(timeframe.is_none().then_some(usual));
        let base_day = range.and_then(|range| range.base_day(&own.days, calendar));
        // One day as one candle would show nothing of either symbol.
        let others = others.iter().filter(|_| range != Some(ChartRange::Day));
        let covering = others.fold(own.finest(base_day), |finest, other| finest.max(other.finest(base_day)));
        Self {
            range,
            timeframe: timeframe.map_or(covering.into(), |asked| own.nearest(asked, calendar)),
            base_day,
            first_day: own.first_day,
            newest_day: own.days.last().copied(),
        }
    }

    /// No more candles than this lie in its range. None without one.
    pub fn most_candles(&self) -> Option<usize> {
        let from =
            self.base_day.max(self.first_day.and_then(|day| day.yesterday().ok())).filter(|_| self.range.is_some())?;
        let seconds = i64::from((self.newest_day? - from).get_days()) * Interval::Day.seconds();
        usize::try_from(seconds / self.timeframe.seconds() + 1).ok()
    }
}

#[cfg(test)]
mod tests {
    use jiff::{civil::date, tz::TimeZone};

    use super::*;
    use crate::market::{Market, MarketHours};

    fn calendar(market: &str) -> Calendar {
        Market::new(market, &MarketHours::default())
            .map_or(Calendar::new(TimeZone::UTC), |market| Calendar::of(market.into()))
    }

    /// So many of New York's trading days up to one, of which the newest have minutes, five minutes and hours.
    fn depth(newest: Date, count: usize, covered: [usize; 3]) -> Depth {
        let market = Market::new("XNYS", &MarketHours::default()).unwrap();
        let mut days: Vec<_> = newest.series((-1).day()).filter(|day| market.is_open_on(*day)).take(count).collect();
        let first_day = days.last().copied();
        days.truncate(DAYS_SURVEYED[2]);
        days.reverse();
        let has_any = [covered[0] > 0, covered[1] > 0, covered[2] > 0, true];
        Depth { days, covered, first_day, has_any, is_daily: false }
    }

    /// Without a range, and then for each.
    fn intervals(own: &Depth, others: &[Depth]) -> String {
        let ranges = [None].into_iter().chain(ChartRange::ALL.map(Some));
        ranges
            .map(|range| Plan::new(range, None, own, others, &calendar("XNYS")).timeframe.name())
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[test]
    fn a_range_takes_the_finest_interval_that_has_all_its_days() {
        let day = date(2026, 3, 26);
        for (count, covered, expected) in [
            (4000, [1, 11, 47], "1m 1m 5m 1h 1d 1d 1d 1d 1d 1d"),
            (4000, [1, 2, 2], "1m 1m 1d 1d 1d 1d 1d 1d 1d 1d"),
            (4000, [1, 1, 10], "1m 1m 1h 1d 1d 1d 1d 1d 1d 1d"),
            (4000, [0, 0, 47], "1h 1h 1h 1h 1d 1d 1d 1d 1d 1d"),
            (4000, [0, 0, 0], "1d 1d 1d 1d 1d 1d 1d 1d 1d 1d"),
            (4, [1, 4, 4], "1m 1m 5m 5m 5m 5m 5m 5m 5m 5m"),
            (1, [1, 1, 1], "1m 1m 1m 1m 1m 1m 1m 1m 1m 1m"),
        ] {
            assert_eq!(intervals(&depth(day, count, covered), &[]), expected, "{count} days, {covered:?}");
        }
        let full = depth(day, 4000, [1, 11, 47]);
        assert_eq!(intervals(&Depth { is_daily: true, ..full.clone() }, &[]), ["1d"; 10].join(" "));
        assert!(intervals(&full, &[depth(day, 4000, [0; 3])]).starts_with("1m 1m 1d 1d"));
        assert!(intervals(&full, &[depth(date(2017, 11, 10), 4000, [0; 3])]).starts_with("1m 1m 5m 1h"));
    }

    #[test]
    fn a_range_counts_back_by_the_calendar_and_five_days_by_the_market() {
        for (market, newest, expected) in [
            (
                "XNYS",
                date(2026, 3, 18),
                "2026-03-17 2026-03-11 2026-02-18 2025-12-18 2025-09-18 2025-12-31 2025-03-18 2021-03-18",
            ),
            // Good Friday.
            (
                "XNYS",
                date(2026, 4, 7),
                "2026-04-06 2026-03-30 2026-03-07 2026-01-07 2025-10-07 2025-12-31 2025-04-07 2021-04-07",
            ),
            ("", date(2026, 4, 7), "2026-04-06 2026-03-30 2026-03-07"),
            (
                "CRYPTO",
                date(2024, 2, 29),
                "2024-02-28 2024-02-24 2024-01-29 2023-11-29 2023-08-29 2023-12-31 2023-02-28 2019-02-28",
            ),
        ] {
            let own = depth(newest, 4000, [0; 3]);
            let base_day = |range| Plan::new(Some(range), None, &own, &[], &calendar(market)).base_day;
            let days: Vec<_> = ChartRange::ALL.into_iter().filter_map(base_day).map(|day| day.to_string()).collect();
            assert!(days.join(" ").starts_with(expected), "{market} {days:?}");
        }
        let mut resumed = depth(date(2025, 5, 16), 40, [0; 3]);
        resumed.days.push(date(2026, 3, 26));
        let plan = Plan::new(Some(ChartRange::FiveDays), None, &resumed, &[], &calendar(""));
        assert_eq!(plan.base_day, Some(date(2026, 3, 19)));
    }

    #[test]
    fn an_interval_without_candles_gives_way_to_the_next_that_has_some() {
        for (market, covered, asked, got) in [
            ("XNYS", [0, 0, 0], "1m", "1d"),
            ("XNYS", [0, 0, 9], "15m", "1h"),
            ("XNYS", [0, 0, 9], "4h", "1d"),
            ("XETR", [0, 0, 9], "4h", "4h"),
            ("XNYS", [0, 0, 0], "1mo", "1mo"),
        ] {
            let own = depth(date(2026, 3, 26), 400, covered);
            let plan = Plan::new(None, Timeframe::parse(asked).ok(), &own, &[], &calendar(market));
            assert_eq!((plan.timeframe.name(), plan.range), (got, None));
        }
    }
}
