//! What the chart keeps in its URL, and which candles that calls for.

use jiff::{Timestamp, tz::Offset};
use tickwire_model::{Interval, Symbol, depth::Depth};

use crate::ui::common::url::{self, InQuery};

pub const MOST_COMPARED: usize = 5;
const DAY: i64 = 86_400;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Range {
    Day,
    FiveDays,
    Month,
    SixMonths,
    YearToDate,
    Year,
    FiveYears,
    All,
}

pub const RANGES: [(Range, &str); 8] = [
    (Range::Day, "1D"),
    (Range::FiveDays, "5D"),
    (Range::Month, "1M"),
    (Range::SixMonths, "6M"),
    (Range::YearToDate, "YTD"),
    (Range::Year, "1Y"),
    (Range::FiveYears, "5Y"),
    (Range::All, "All"),
];

/// Where panning and zooming have taken the chart.
#[derive(Clone, Copy, PartialEq)]
pub struct Moved {
    /// How many candles it has room for.
    pub bars: usize,
    /// The key of the last. None keeps up with the newest.
    pub to: Option<i64>,
}

#[derive(Clone, Default, PartialEq)]
pub struct ChartAddress {
    pub range: Option<Range>,
    /// In place of the one that the range would choose.
    pub interval: Option<Interval>,
    pub is_line: bool,
    pub is_log: bool,
    pub compared: Vec<Symbol>,
    pub moved: Option<Moved>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ChartPlan {
    pub range: Option<Range>,
    pub interval: Interval,
    /// The start of the range, in epoch seconds.
    pub from: Option<i64>,
}

impl ChartAddress {
    /// A range ends at the newest candle, however old that is, so that it is never empty.
    pub fn plan(&self, depth: &Depth) -> ChartPlan {
        let today = depth.days.last().copied().unwrap_or_default();
        let spans = Interval::ALL
            .map(|interval| depth.spans[interval as usize].filter(|(_, newest)| *newest >= today && !depth.is_daily));
        let usual = if spans[..3].iter().any(Option::is_some) { Range::Day } else { Range::SixMonths };
        let range = self.range.or(self.interval.is_none().then_some(usual));
        let from = range.map(|range| range.start(depth));
        let first_day = depth.spans[Interval::Day as usize].map_or(today, |(oldest, _)| oldest);
        let start = from.unwrap_or(today).max(first_day);
        let suits = |interval: &Interval| {
            // A weekend may lie between the start of a long range and its first candle.
            let slack = if today - start > 10 * DAY { 4 * DAY } else { DAY + 3600 };
            let most_days = [0, 10, 45, 0][*interval as usize];
            today - start <= most_days * DAY
                && spans[*interval as usize].is_some_and(|(oldest, _)| oldest < start + slack)
        };
        ChartPlan {
            range,
            interval: self.interval.or_else(|| Interval::ALL.into_iter().find(suits)).unwrap_or(Interval::Day),
            from,
        }
    }
}

impl Range {
    fn start(self, depth: &Depth) -> i64 {
        let today = depth.days.last().copied().unwrap_or_default();
        match self {
            Self::Day => today,
            Self::FiveDays => depth.days.first().copied().unwrap_or(today),
            Self::Month => today - 31 * DAY,
            Self::SixMonths => today - 183 * DAY,
            Self::Year => today - 365 * DAY,
            Self::FiveYears => today - 1826 * DAY,
            Self::All => depth.spans[Interval::Day as usize].map_or(today, |(oldest, _)| oldest),
            Self::YearToDate => {
                // A day may begin on the evening before its date.
                let date = Offset::UTC.to_datetime(Timestamp::from_second(today + DAY * 13 / 24).unwrap_or_default());
                today - i64::from(date.day_of_year() - 1) * DAY - 3600
            }
        }
    }
}

impl InQuery for ChartAddress {
    fn read(query: &str) -> Self {
        let value = |key| url::value_in(query, key).unwrap_or_default();
        let mut compared = Vec::new();
        for symbol in value("compare").split(',').filter_map(|name| Symbol::parse(name).ok()) {
            compared.extend((!compared.contains(&symbol) && compared.len() < MOST_COMPARED).then_some(symbol));
        }
        Self {
            range: url::named(&RANGES, &value("range")),
            interval: Interval::parse(&value("interval")).ok(),
            is_line: value("style") == "line",
            is_log: value("scale") == "log",
            compared,
            moved: value("bars").parse().ok().map(|bars| Moved { bars, to: value("to").parse().ok() }),
        }
    }

    fn write(&self) -> String {
        let compared: Vec<_> = self.compared.iter().map(Symbol::as_str).collect();
        let pairs = [
            ("range", self.range.and_then(|range| url::name_of(&RANGES, range)).map(Into::into)),
            ("interval", self.interval.map(|interval| interval.name().into())),
            ("style", self.is_line.then(|| "line".into())),
            ("scale", self.is_log.then(|| "log".into())),
            ("compare", (!compared.is_empty()).then(|| compared.join(","))),
            ("bars", self.moved.map(|moved| moved.bars.to_string())),
            ("to", self.moved.and_then(|moved| moved.to).map(|to| to.to_string())),
        ];
        url::write_query(&pairs.into_iter().filter_map(|(key, value)| Some((key, value?))).collect::<Vec<_>>())
    }

    fn owns(key: &str) -> bool {
        ["range", "interval", "style", "scale", "compare", "bars", "to"].contains(&key)
    }

    /// Back leaves the page, as people expect of it.
    fn is_step_from(&self, _: &Self) -> bool {
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TODAY: i64 = 20_000 * DAY;

    /// From the days that each interval reaches back.
    fn intervals(reach: [Option<i64>; 4]) -> String {
        let spans = reach.map(|days| days.map(|days| (TODAY - days * DAY, TODAY)));
        let days = (0..=reach[3].unwrap().min(4)).rev().map(|ago| TODAY - ago * DAY).collect();
        let depth = Depth { spans, days, is_daily: false };
        let ranges = [None].into_iter().chain(RANGES.map(|(range, _)| Some(range)));
        ranges
            .map(|range| ChartAddress { range, ..ChartAddress::default() }.plan(&depth).interval.name())
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[test]
    fn a_range_takes_the_finest_interval_that_covers_it() {
        assert_eq!(intervals([Some(4000); 4]), "1m 1m 5m 1h 1d 1d 1d 1d 1d");
        assert_eq!(intervals([Some(0), Some(0), Some(10), Some(4000)]), "1m 1m 1h 1d 1d 1d 1d 1d 1d");
        assert_eq!(intervals([None, None, None, Some(4000)]), "1d 1d 1d 1d 1d 1d 1d 1d 1d");
        assert_eq!(intervals([Some(0); 4]), "1m 1m 1m 1m 1m 1m 1m 1m 1m");
    }
}
