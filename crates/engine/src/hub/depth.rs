//! What candles a symbol has, so that its chart can choose among them.

use std::ops::Range;

use jiff::civil::Date;
use tickwire_model::{
    Interval, Symbol, Timing,
    chart::{DAYS_SURVEYED, Depth},
    time::{self, ALL_TIME},
};

use super::core::Core;
use crate::{archive::PeriodEnd, log::Unavailable};

/// So many days with one price each make a symbol one that has no others.
const DAYS_JUDGED: usize = 5;

/// Without a last day, of all.
pub fn depth(core: &Core, symbol: &Symbol, last_day: Option<Date>) -> Result<Depth, Unavailable> {
    let mut calendar = core.state.lock().board().calendar(symbol).clone();
    let bars = |interval, period: &Range<i64>, end, most| {
        core.page_as_given(symbol, interval, period, end, most).map(|(page, _)| page.bars)
    };
    let end = last_day.and_then(|day| calendar.beginning(day.tomorrow().ok()?));
    let period = ALL_TIME.start..end.map_or(ALL_TIME.end, |end| end.as_second());
    let days = bars(Interval::Day, &period, PeriodEnd::Newest, DAYS_SURVEYED[2])?;

    let (mut covered, mut has_any) = ([0; 3], [!days.is_empty(); 4]);
    for interval in &Interval::ALL[..3] {
        let at = *interval as usize;
        for day in days.iter().rev().take(DAYS_SURVEYED[at]) {
            if bars(*interval, &calendar.period(Interval::Day, day.start), PeriodEnd::Newest, 1)?.is_empty() {
                break;
            }
            covered[at] += 1;
        }
        has_any[at] = covered[at] > 0 || !bars(*interval, &ALL_TIME, PeriodEnd::Newest, 1)?.is_empty();
    }
    let date = |bar: &tickwire_model::Bar| calendar.date(time::at_second(bar.start));
    let timing = core.state.lock().board().details(symbol).and_then(|details| details.timing);
    let has_one_price_each = days.iter().rev().take(DAYS_JUDGED).all(|day| day.prices.first == day.prices.last);
    Ok(Depth {
        first_day: bars(Interval::Day, &ALL_TIME, PeriodEnd::Oldest, 1)?.first().map(date),
        is_daily: days.len() > 1 && (has_one_price_each || timing == Some(Timing::Daily)),
        days: days.iter().map(date).collect(),
        covered,
        has_any,
    })
}
