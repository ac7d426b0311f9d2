//! A file's entries as a whole: in order, checked, and ready to be read as often as wanted.

mod entry;
mod order;
mod repeats;
mod spool;
mod survey;
mod units;

use std::time::Duration;

use jiff::{
    civil::{Date, Time},
    tz::{Offset, TimeZone},
};
use tickwire_model::{Symbol, Tick, invalid::quoted, market::Calendar, time};

pub use entry::{FileEntry, Numbers};
pub use spool::Spool;
pub use survey::Gaps;

use super::{FileRefusal, ReadOptions, layout::Layout, options::ColumnRole, rows::FileEntries, table::FileText};
use order::Completion;
use repeats::Repeats;
use survey::Survey;

const SYMBOLS_NAMED: usize = 3;

pub struct FilePrices {
    ordered: Ordered,
    symbols: Vec<Symbol>,
    survey: Survey,
    /// Whether its rows have an open, a high or a low.
    pub has_range: bool,
    /// Whether each row stands for a day, or longer.
    pub is_daily: bool,
    /// How it was read, in one line, and then what was skipped or mended.
    pub notes: Vec<String>,
}

struct Ordered {
    spool: Spool,
    is_backwards: bool,
    completion: Completion,
    /// Whether a row replaces an earlier one of its symbol and time.
    replaces: bool,
}

impl Ordered {
    fn all(&self) -> impl Iterator<Item = FileEntry> + Send {
        self.completion.apply(self.spool.entries(self.is_backwards))
    }

    fn kept<'a>(
        &'a self,
        on_repeat: impl FnMut(&FileEntry, &FileEntry) + Send + 'a,
    ) -> Box<dyn Iterator<Item = FileEntry> + Send + 'a> {
        if self.replaces {
            Box::new(repeats::distinct(self.all(), self.completion.symbols, on_repeat))
        } else {
            Box::new(self.all())
        }
    }

    fn sort(&mut self, change: impl FnMut(FileEntry) -> FileEntry) -> Result<(), String> {
        let sorted = order::sort(self.all().map(change))?;
        self.spool.check()?;
        (self.spool, self.is_backwards, self.completion.repeats_sides) = (sorted, false, false);
        Ok(())
    }

    /// It sorts first if it has to.
    fn survey(&mut self) -> Result<(Survey, Repeats), String> {
        let mut repeats = Repeats::default();
        let survey = Survey::of(self.kept(|earlier, later| repeats.add(earlier, later)), self.completion.symbols);
        self.spool.check()?;
        if survey.is_sorted { Ok((survey, repeats)) } else { self.sort(|entry| entry).and_then(|()| self.survey()) }
    }
}

impl FilePrices {
    pub(super) fn new(
        entries: FileEntries,
        text: &FileText,
        layout: &Layout<'_>,
        options: &ReadOptions,
    ) -> Result<Self, FileRefusal> {
        let FileEntries { spool, symbols, mut notes, is_newest_first, is_zoned, repeats_times, is_strictly_ordered } =
            entries;
        let (has_range, has_size) = (layout.has_range(), layout.series[0].column(ColumnRole::Size).is_some());
        let are_bars = has_range || layout.has_closes();
        let completion = Completion {
            symbols: symbols.len(),
            has_unique_times: are_bars || !(repeats_times || has_size),
            repeats_sides: layout.repeats_sides,
        };
        let mut ordered =
            Ordered { spool, is_backwards: is_newest_first, completion, replaces: are_bars && !is_strictly_ordered };
        let (mut survey, mut repeats) = ordered.survey()?;
        if survey.count == 0 {
            return Err("has no row with a price".into());
        }
        // One trade that happens to fall on midnight is no day.
        let is_at_midnight = survey.is_at_midnight() && (has_range || !is_zoned || survey.count > 1);
        if is_at_midnight && !are_bars && !has_size {
            ordered.replaces = true;
            (survey, repeats) = ordered.survey()?;
        }
        let is_daily = is_at_midnight || survey.is_a_day_apart(has_range);
        if is_daily
            && is_zoned
            && (put_on_the_market_s_days(&mut ordered, options)?
                || put_on_trading_days(&mut ordered, &survey, &options.timezone, &mut notes)?)
        {
            ordered.replaces = true;
            (survey, repeats) = ordered.survey()?;
        }
        notes.extend(repeats.judge(survey.count, &symbols, text, layout)?);
        notes.extend(survey.units.warning(&symbols, text.unit, &options.timezone));
        ordered.replaces &= repeats.alike + repeats.differing > 0;
        let mut prices = Self { ordered, symbols, survey, has_range, is_daily, notes };
        prices.notes.insert(0, prices.summary(layout, text, is_zoned, are_bars));
        Ok(prices)
    }

    fn summary(&self, layout: &Layout<'_>, text: &FileText, is_zoned: bool, are_bars: bool) -> String {
        let roles: Vec<_> = layout.roles().iter().map(ToString::to_string).collect();
        let others = if layout.series.len() > 1 { ", and so for each symbol" } else { "" };
        let mut symbols = self.symbols().take(SYMBOLS_NAMED).map(Symbol::as_str).collect::<Vec<_>>().join(", ");
        symbols.extend(
            self.symbols().count().checked_sub(SYMBOLS_NAMED + 1).map(|more| format!(" and {} more", more + 1)),
        );
        symbols.extend(layout.symbol_source.map(|source| format!(" from {source}")));
        let clock_zone = &layout.times.clock.zone;
        let zone = match clock_zone.iana_name() {
            _ if is_zoned && !layout.times.has_own_zone => "as its times say".into(),
            Some(name) => name.to_owned(),
            None => clock_zone.to_offset(layout.times.clock.now).to_string(),
        };
        let interval = match self.gaps() {
            Gaps { shortest, .. } if self.is_daily => {
                format!("{}d", shortest.map_or(1, |gap| ((gap + 4 * 3600) / 86_400).max(1)))
            }
            Gaps { step: step @ 1.., .. } if are_bars => {
                humantime::format_duration(Duration::from_secs(*step as u64)).to_string()
            }
            _ if are_bars => "unknown".into(),
            _ => "none, single prices".into(),
        };
        let encoding = text.encoding.map(|encoding| format!("; encoding {}", encoding.name())).unwrap_or_default();
        let unread: Vec<_> = layout.unread_volumes().iter().take(SYMBOLS_NAMED).map(|name| quoted(name)).collect();
        let volume = match &unread[..] {
            [] => String::new(),
            _ => format!("; no volume, though {} may be one: --columns size=… reads it", unread.join(" or ")),
        };
        format!(
            "columns {}{others}; symbol {symbols}; zone {zone}; interval {interval}{encoding}{volume}",
            roles.join(",")
        )
    }

    pub fn gaps(&self) -> &Gaps {
        &self.survey.gaps
    }

    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.symbols.iter().enumerate().filter(|(number, _)| self.survey.has_rows(*number)).map(|(_, symbol)| symbol)
    }

    /// Oldest first, each with its time. [`Self::check`] tells whether these were all.
    pub fn ticks(&self) -> impl Iterator<Item = Tick> + Send {
        self.ordered.kept(|_, _| {}).map(|entry| entry.tick(self.symbols[entry.symbol as usize].clone()))
    }

    /// Without the midpoints of symbols that have trades.
    pub fn candle_ticks(&self) -> impl Iterator<Item = Tick> + Send {
        let counts = |entry: &FileEntry| {
            entry.number(ColumnRole::Price).is_some() || !self.survey.has_trades(entry.symbol as usize)
        };
        self.ordered.kept(|_, _| {}).filter(counts).map(|entry| entry.tick(self.symbols[entry.symbol as usize].clone()))
    }

    pub fn check(&self) -> Result<(), String> {
        self.ordered.spool.check()
    }
}

/// Several files' ticks by time, each with the number of its file.
pub fn merge<I: Iterator<Item = Tick>>(files: impl Iterator<Item = I>) -> impl Iterator<Item = (usize, Tick)> {
    order::merge_by(files, |tick| tick.time)
}

/// Stamps daily bars from another zone at midnight in `zone`. False if they are on their days as they are.
fn put_on_trading_days(
    ordered: &mut Ordered,
    survey: &Survey,
    zone: &TimeZone,
    notes: &mut Vec<String>,
) -> Result<bool, String> {
    if ordered.all().all(|entry| zone.to_datetime(entry.time()).time() == Time::MIN) {
        return Ok(false);
    }
    let day = |entry: &FileEntry| -> Option<Date> {
        let written = entry.second + i64::from(entry.offset) + survey.day_shift(entry.symbol as usize)?;
        Some(Offset::UTC.to_datetime(time::at_second(written)).date())
    };
    if ordered.all().any(|entry| day(&entry).is_none()) {
        notes.push("does not tell in which zone its days begin, so they are those of --timezone".into());
    }
    let is_astray = |entry: FileEntry| day(&entry).is_some_and(|day| day != zone.to_datetime(entry.time()).date());
    if !survey.is_at_midnight() && !ordered.all().any(is_astray) {
        return Ok(false);
    }
    ordered.sort(|entry| at_midnight(entry, day(&entry), zone))?;
    Ok(true)
}

/// The same for bars that are stamped when a day of the user's market begins, which may be on the evening before.
fn put_on_the_market_s_days(ordered: &mut Ordered, options: &ReadOptions) -> Result<bool, String> {
    let Some(market) = &options.market else { return Ok(false) };
    let calendar = Calendar::of(market.clone());
    let day = |entry: &FileEntry| {
        Some(calendar.date(entry.time()))
            .filter(|day| calendar.start_of(*day) == Some(entry.time()) && market.is_open_on(*day))
    };
    if !ordered.all().all(|entry| day(&entry).is_some()) {
        return Ok(false);
    }
    ordered.sort(|entry| at_midnight(entry, day(&entry), &options.timezone)).map(|()| true)
}

fn at_midnight(entry: FileEntry, day: Option<Date>, zone: &TimeZone) -> FileEntry {
    let Some(time) = day.and_then(|day| zone.to_timestamp(day.into()).ok()) else { return entry };
    FileEntry { second: time.as_second(), nanosecond: 0, offset: zone.to_offset(time).seconds(), ..entry }
}
