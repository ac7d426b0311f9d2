//! Gathering the files' rows into candles, a batch at a time.

pub mod overwrites;
mod spacing;

use std::{
    cell::Cell,
    collections::{BTreeMap, HashMap},
};

use jiff::{Timestamp, tz::Offset};
use tickwire_model::{Bar, Candle, Interval, Span, Symbol, candle::Candles, limits, market::Calendar, time};

use crate::FilePrices;
use spacing::Spacing;

/// Candles that wait for their symbols' batches to fill.
const MOST_WAITING: usize = 250_000;

pub struct HistoryFile {
    pub prices: FilePrices,
    spacing: Spacing,
    pub candles: usize,
}

impl HistoryFile {
    pub fn new(prices: FilePrices, calendar: &mut Calendar, stated: Option<Interval>) -> Result<Self, String> {
        let spacing = spacing::find(&prices, calendar, stated)?;
        let mut file = Self { prices, spacing, candles: 0 };
        file.candles = bars(vec![&file], calendar.clone()).map(|bars| bars.len()).sum();
        Ok(file)
    }

    /// What is made of it, in words.
    pub fn summary(&self) -> String {
        let whose = match self.prices.symbols().collect::<Vec<_>>()[..] {
            [only] => only.to_string(),
            ref all => format!("{} symbols", all.len()),
        };
        let source = match self.spacing.row {
            None => ", from single prices".into(),
            Some(seconds) if seconds == self.spacing.interval.seconds() => String::new(),
            Some(seconds) => format!(", from bars of {} minutes", seconds / 60),
        };
        format!("{} candles of {} for {whose}{source}", self.candles, self.spacing.interval.name())
    }

    fn only_symbol(&self) -> Option<&Symbol> {
        self.prices.symbols().next().filter(|_| self.prices.symbols().nth(1).is_none())
    }
}

/// Shortest intervals first, so that a file of longer candles has the last word on them. Where files overlap the
/// later one counts, and `overruled` counts the candles on which they differ.
pub fn batches<'a>(
    files: &'a [HistoryFile],
    calendar: &'a Calendar,
    overruled: &'a Cell<usize>,
) -> impl Iterator<Item = Candles> + 'a {
    // Files that cannot overlap go one after the other, which makes full batches.
    let is_mixed = Interval::ALL
        .map(|interval| files.iter().any(|file| file.spacing.interval == interval && file.only_symbol().is_none()));
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for file in files {
        let interval = file.spacing.interval;
        groups.entry((interval, file.only_symbol().filter(|_| !is_mixed[interval as usize]))).or_default().push(file);
    }
    groups.into_iter().flat_map(move |((interval, _), files)| {
        let settle = move |bars: Vec<(Symbol, usize, Bar)>| {
            let mut candles: Vec<_> =
                bars.iter().map(|(symbol, file, bar)| (symbol.clone(), *file, candle(bar, interval))).collect();
            candles.sort_by(|a, b| (&a.0, b.1).cmp(&(&b.0, a.1)));
            candles.dedup_by(|earlier, later| {
                overruled.set(overruled.get() + usize::from(earlier.0 == later.0 && earlier.2 != later.2));
                earlier.0 == later.0
            });
            candles.into_iter().map(|(symbol, _, candle)| (symbol, candle))
        };
        in_batches(bars(files, calendar.clone()).flat_map(settle), interval)
    })
}

/// For each period in turn, the bar of each symbol in each file. The files have one interval.
fn bars(files: Vec<&HistoryFile>, mut calendar: Calendar) -> impl Iterator<Item = Vec<(Symbol, usize, Bar)>> {
    let interval = files.first().map_or(Interval::Day, |file| file.spacing.interval);
    let ticks = crate::merge(files.into_iter().map(|file| file.prices.candle_ticks()));
    let mut rows = ticks
        .filter_map(move |(file, tick)| {
            let bar = Bar::new(
                start(tick.time?, interval, &mut calendar).as_second(),
                Span::of(&tick, tick.time?),
                tick.size,
            );
            Some((tick.symbol, file, bar))
        })
        .peekable();
    let mut places = HashMap::new();
    std::iter::from_fn(move || {
        let mut period = vec![rows.next()?];
        places.clear();
        while let Some((symbol, file, bar)) = rows.next_if(|(.., bar)| bar.start == period[0].2.start) {
            let is_first = (&period[0].0, period[0].1) == (&symbol, file);
            let place = if is_first { 0 } else { *places.entry((symbol.clone(), file)).or_insert(period.len()) };
            match period.get_mut(place) {
                Some((.., held)) => held.merge(&bar),
                None => period.push((symbol, file, bar)),
            }
        }
        Some(period)
    })
}

fn in_batches(
    mut candles: impl Iterator<Item = (Symbol, Candle)>,
    interval: Interval,
) -> impl Iterator<Item = Candles> {
    let (mut waiting, mut count) = (BTreeMap::<Symbol, Vec<Candle>>::new(), 0);
    std::iter::from_fn(move || {
        let mut full = None;
        while full.is_none()
            && count < MOST_WAITING
            && let Some((symbol, candle)) = candles.next()
        {
            let batch = waiting.entry(symbol.clone()).or_default();
            batch.push(candle);
            (count, full) = (count + 1, (batch.len() == limits::PUBLISH_CANDLES).then_some(symbol));
        }
        // At the limit the largest goes, and at the end any.
        let largest = || waiting.iter().max_by_key(|(_, batch)| batch.len()).map(|(symbol, _)| symbol.clone());
        let symbol = full.or_else(|| if count >= MOST_WAITING { largest() } else { waiting.keys().next().cloned() })?;
        let batch = waiting.remove(&symbol)?;
        count -= batch.len();
        Some(Candles { symbol, interval, candles: batch, more: false, adjusted: None })
    })
}

fn candle(bar: &Bar, interval: Interval) -> Candle {
    let day = (interval == Interval::Day).then(|| Offset::UTC.to_datetime(time::at_second(bar.start)).date());
    Candle { day, ..bar.candle(interval) }
}

/// A day is stamped at midnight in UTC, which every server takes for that date in its own zone.
fn start(time: Timestamp, interval: Interval, calendar: &mut Calendar) -> Timestamp {
    match interval {
        Interval::Day => Offset::UTC.to_timestamp(calendar.date(time).into()).unwrap_or(time),
        interval => time::at_second(calendar.starts(time)[interval as usize]),
    }
}
