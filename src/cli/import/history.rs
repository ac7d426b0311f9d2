//! Gathering the files' rows into candles.

use std::collections::{BTreeMap, HashMap, btree_map::Entry};

use jiff::{Timestamp, tz::Offset};

use super::spacing::{self, Spacing};
use crate::{
    market::Calendar,
    model::{Bar, Candle, Interval, Span, Symbol, Tick, time},
};

/// Shortest intervals first, so that a file of longer candles has the last word on them.
#[derive(Default)]
pub struct History(pub BTreeMap<(Interval, Symbol), Vec<Candle>>);

impl History {
    /// With what was made of the file, in words.
    pub fn of_file(
        ticks: Vec<Tick>,
        calendar: &mut Calendar,
        stated: Option<Interval>,
    ) -> Result<(Self, String), String> {
        let series = by_symbol(ticks);
        let spacing = spacing::find(&series, calendar, stated)?;
        let (mut history, symbols, mut count) = (Self::default(), series.len(), 0);
        let mut whose = format!("{symbols} symbols");
        for ticks in series {
            let (Some(first), candles) = (ticks.first(), candles(&ticks, spacing, calendar)) else { continue };
            if symbols == 1 {
                whose = first.symbol.to_string();
            }
            count += candles.len();
            history.0.insert((spacing.interval, first.symbol.clone()), candles);
        }
        let source = match spacing.row {
            None => ", from single prices".into(),
            Some(seconds) if seconds == spacing.interval.seconds() => String::new(),
            Some(seconds) => format!(", from bars of {} minutes", seconds / 60),
        };
        Ok((history, format!("{count} candles of {} for {whose}{source}", spacing.interval.name())))
    }

    /// `later` comes from later files.
    pub fn append(&mut self, later: Self) {
        for (series, mut candles) in later.0 {
            match self.0.entry(series) {
                Entry::Vacant(free) => _ = free.insert(candles),
                Entry::Occupied(mut held) => held.get_mut().append(&mut candles),
            }
        }
    }

    /// Where files overlap the later one counts. Returns how many candles it overruled with other figures.
    pub fn settle(&mut self) -> usize {
        let mut overruled = 0;
        for candles in self.0.values_mut() {
            candles.sort_by_key(|candle| candle.time);
            candles.dedup_by(|later, earlier| {
                let is_repeat = later.time == earlier.time;
                if is_repeat && later != earlier {
                    (*earlier, overruled) = (*later, overruled + 1);
                }
                is_repeat
            });
        }
        overruled
    }

    pub fn len(&self) -> usize {
        self.0.values().map(Vec::len).sum()
    }
}

fn by_symbol(ticks: Vec<Tick>) -> Vec<Vec<Tick>> {
    if ticks.windows(2).all(|pair| pair[0].symbol == pair[1].symbol) {
        return vec![ticks];
    }
    let mut series = HashMap::<_, Vec<_>>::new();
    ticks.into_iter().for_each(|tick| series.entry(tick.symbol.clone()).or_default().push(tick));
    series.into_values().collect()
}

fn candles(ticks: &[Tick], spacing: Spacing, calendar: &mut Calendar) -> Vec<Candle> {
    let mut bars = Vec::<Bar>::new();
    for (index, tick) in ticks.iter().enumerate() {
        // A bar that is given again replaces the first. Trades at one time add up.
        let is_replaced = spacing.row.is_some() && ticks.get(index + 1).is_some_and(|next| next.time == tick.time);
        let Some(time) = tick.time.filter(|_| !is_replaced) else { continue };
        let bar = Bar::new(start(time, spacing, calendar).as_second(), Span::of(tick, time), tick.size);
        match bars.last_mut().filter(|last| last.start == bar.start) {
            Some(last) => last.merge(&bar),
            None => bars.push(bar),
        }
    }
    let day = |bar: &Bar| {
        (spacing.interval == Interval::Day).then(|| Offset::UTC.to_datetime(time::at_second(bar.start)).date())
    };
    bars.iter().map(|bar| Candle { day: day(bar), ..bar.candle(spacing.interval) }).collect()
}

/// A day is stamped at midnight in UTC, which every server takes for that date in its own zone.
fn start(time: Timestamp, spacing: Spacing, calendar: &mut Calendar) -> Timestamp {
    match spacing.interval {
        Interval::Day if spacing.days_in_utc => time,
        Interval::Day => Offset::UTC.to_timestamp(calendar.date(time).into()).unwrap_or(time),
        interval => time::at_second(calendar.starts(time)[interval as usize]),
    }
}
