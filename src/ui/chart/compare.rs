//! What each compared symbol's change is measured from, and how far its line goes.

use jiff::civil::Date;
use rust_decimal::Decimal;
use tickwire_model::{
    Quote,
    chart::{ChartRange, Plan},
    stats,
};

use super::series::{ChartSeries, Point, key_of};
use crate::ui::bootstrap::SymbolSurvey;

/// A close stands for so many days on which another market trades.
const LONGEST_CLOSURE_SECONDS: i64 = 7 * 86_400;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Base {
    pub close: Decimal,
    /// Its day, unless it lies before what the chart shows.
    pub since: Option<Date>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    /// In percent.
    Known(Decimal),
    /// Its last day, which is before the one in question.
    Ended(Date),
    Unknown,
}

impl Base {
    /// The last close before a range. For one day that is the headline's, which a feed may have stated.
    pub fn of_range(plan: &Plan, surveyed: &SymbolSurvey, quote: Option<&Quote>) -> Option<Self> {
        let is_today =
            plan.range == Some(ChartRange::Day) && surveyed.last.and_then(|last| last.day) == plan.newest_day;
        let stated = quote.filter(|_| is_today && surveyed.is_newest).map(Quote::base);
        Some(Self { close: stated.or(surveyed.base)?, since: None })
    }

    /// The last close before the first candle on the screen, or else the first that there is.
    pub fn of_screen(series: &ChartSeries, own: &ChartSeries, first_shown: usize) -> Option<Self> {
        let edge = own.points.get(first_shown.saturating_sub(1))?;
        let before = series.count_to(edge.key).checked_sub(1).map(|index| &series.points[index]);
        let point = before.or(series.points.first().filter(|_| !series.has_older))?;
        Some(Self { close: point.candle.close, since: (before.is_none() || first_shown == 0).then_some(point.day) })
    }

    fn change_to(self, close: Decimal) -> Change {
        stats::change_pct(self.close, close).map_or(Change::Unknown, Change::Known)
    }

    /// Up to the daily close that the range ends with, as the board's columns have it.
    pub fn change_over_range(self, plan: &Plan, surveyed: &SymbolSurvey, quote: Option<&Quote>) -> Change {
        let Some((last, day)) = surveyed.last.and_then(|last| Some((last, last.day?))) else { return Change::Unknown };
        let age = plan.newest_day.map_or(0, |newest| key_of(newest) - key_of(day));
        if Some(day) <= plan.base_day || age > LONGEST_CLOSURE_SECONDS {
            return Change::Ended(day);
        }
        let live = quote.filter(|_| surveyed.is_newest).map(|quote| quote.close.unwrap_or(quote.price));
        self.change_to(live.unwrap_or(last.close))
    }

    /// Up to one of the chart's own candles.
    pub fn change_at(self, series: &ChartSeries, own: &Point) -> Change {
        match (standing_at(series, own), series.points.last()) {
            (Some(point), _) => self.change_to(point.candle.close),
            (None, Some(last)) if last.key < own.key => Change::Ended(last.day),
            (None, _) => Change::Unknown,
        }
    }
}

/// The candle whose close stands at one of the chart's own. None does in a hole, or after the series' last day.
pub fn standing_at<'a>(series: &'a ChartSeries, own: &Point) -> Option<&'a Point> {
    let count = series.count_to(own.key);
    let point = &series.points[count.checked_sub(1)?];
    let goes_on = |next: &Point| !series.follows_a_hole(next);
    (point.key == own.key || series.points.get(count).map_or(point.day >= own.day, goes_on)).then_some(point)
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;
    use tickwire_model::Timeframe;

    use super::{super::series::tests::series, *};

    fn known(text: &str) -> Change {
        Change::Known(text.parse().unwrap())
    }

    #[test]
    fn a_range_runs_from_the_close_before_it_to_its_last_daily_close() {
        let days = series(Timeframe::Day, &[("2026-03-02T05:00", 19)]);
        let quote = Quote {
            prev_close: Some(80.into()),
            close: Some(120.into()),
            ..Quote::new(days.symbol.clone(), 999.into(), Default::default())
        };
        for (range, base_day, last, is_newest, expected) in [
            (ChartRange::Month, date(2026, 2, 26), 18, true, known("20")),
            (ChartRange::Day, date(2026, 3, 25), 18, true, known("50")),
            // It has traded since the range's end, or was closed on that day.
            (ChartRange::Day, date(2026, 3, 25), 18, false, known("18")),
            (ChartRange::Month, date(2026, 2, 26), 17, false, known("17")),
            (ChartRange::Day, date(2026, 3, 25), 17, true, Change::Ended(date(2026, 3, 25))),
            (ChartRange::Month, date(2026, 2, 26), 0, true, Change::Ended(date(2026, 3, 2))),
        ] {
            let (base_day, newest_day) = (Some(base_day), Some(date(2026, 3, 26)));
            let plan = Plan { range: Some(range), timeframe: days.timeframe, base_day, first_day: None, newest_day };
            let (symbol, base, last) = (days.symbol.clone(), Some(100.into()), Some(days.points[last].candle));
            let surveyed = SymbolSurvey { symbol, edition: 0, quote: None, base, last, is_newest };
            let base = Base::of_range(&plan, &surveyed, Some(&quote)).unwrap();
            assert_eq!(base.change_over_range(&plan, &surveyed, Some(&quote)), expected, "{range:?} {is_newest}");
        }
    }

    #[test]
    fn a_line_goes_from_the_close_before_the_screen_and_has_the_holes_and_the_end_of_its_data() {
        let own = series(Timeframe::Day, &[("2026-01-05T05:00", 57)]);
        let other =
            series(Timeframe::Day, &[("2026-01-07T05:00", 5), ("2026-01-15T05:00", 5), ("2026-02-23T05:00", 5)]);
        let base = |first_shown| Base::of_screen(&other, &own, first_shown).unwrap();
        assert_eq!(base(4), Base { close: 101.into(), since: None });
        assert_eq!(base(1), Base { close: 100.into(), since: Some(date(2026, 1, 7)) });
        let changes = [0, 6, 7, 20, 37, 38].map(|index| base(1).change_at(&other, &own.points[index]));
        let ended = Change::Ended(date(2026, 2, 27));
        assert_eq!(changes, [Change::Unknown, known("4"), known("4"), Change::Unknown, known("14"), ended]);
    }
}
