//! How a file's rows are spaced in time, and to which days its daily bars belong.

use super::{FileEntry, units::UnitChanges};
use crate::options::ColumnRole;

const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;
/// A close on a short day comes early.
const LEAST_DAY: i64 = 20 * HOUR;
/// Seconds to add before the date is taken: none, for a day that begins east of Greenwich, and for one that ends
/// west of it.
const SHIFTS: [i64; 3] = [0, 14 * HOUR, -5 * HOUR];
/// By days since a Thursday.
const WEEKEND: u8 = 0b1100;

/// Between the rows of each symbol.
#[derive(Clone)]
pub struct Gaps {
    pub count: u64,
    pub has_zero: bool,
    /// Of those above zero, in seconds.
    pub shortest: Option<i64>,
    /// The longest time of which all are multiples.
    pub step: i64,
    /// How many are so many days long.
    pub by_days: [u64; 100],
    within_a_day: u64,
}

#[derive(Clone, Default)]
struct SymbolSurvey {
    last: Option<i64>,
    /// The days of the week that its rows fall on, for each shift.
    weekdays: [u8; 3],
    /// The first time of day as it is written, and the latest.
    first_time: i64,
    latest_time: i64,
    is_unsteady: bool,
    has_offset: bool,
    has_trades: bool,
}

pub struct Survey {
    pub count: u64,
    pub gaps: Gaps,
    pub is_sorted: bool,
    pub units: UnitChanges,
    tracks: Vec<SymbolSurvey>,
}

impl Survey {
    /// It stops at the first entry that is out of order.
    pub fn of(entries: impl Iterator<Item = FileEntry>, symbols: usize) -> Self {
        let gaps = Gaps { count: 0, has_zero: false, shortest: None, step: 0, by_days: [0; 100], within_a_day: 0 };
        let (mut survey, mut last) = (
            Self {
                count: 0,
                gaps,
                is_sorted: true,
                units: UnitChanges::default(),
                tracks: vec![SymbolSurvey::default(); symbols],
            },
            (i64::MIN, 0),
        );
        for entry in entries {
            if std::mem::replace(&mut last, entry.instant()) > last {
                return Self { is_sorted: false, ..survey };
            }
            survey.count += 1;
            survey.units.add(&entry);
            if let Some(track) = survey.tracks.get_mut(entry.symbol as usize) {
                track.last.inspect(|last| survey.gaps.add(entry.second - last));
                track.add(&entry);
            }
        }
        survey
    }

    pub fn has_rows(&self, symbol: usize) -> bool {
        self.tracks[symbol].last.is_some()
    }

    pub fn has_trades(&self, symbol: usize) -> bool {
        self.tracks[symbol].has_trades
    }

    pub fn is_at_midnight(&self) -> bool {
        self.tracks.iter().all(|track| track.latest_time == 0)
    }

    /// The newest bar of a download may be stamped with the time of the download.
    pub fn is_a_day_apart(&self, has_range: bool) -> bool {
        let Gaps { count, within_a_day, .. } = self.gaps;
        let is_steady = count > 1 && self.tracks.iter().all(|track| !track.is_unsteady);
        count > 0 && (has_range || is_steady) && within_a_day <= if count > 3 { 1 + count / 100 } else { 0 }
    }

    /// The seconds to add to a symbol's times, as they are written, so that they fall on their trading days. None
    /// if the file does not tell.
    pub fn day_shift(&self, symbol: usize) -> Option<i64> {
        let track = &self.tracks[symbol];
        let is_morning = track.latest_time < DAY - SHIFTS[1];
        match track.weekdays.map(|days| days & WEEKEND == 0) {
            // Stamped at either end of a day in UTC.
            _ if track.has_offset || track.latest_time == 0 || track.first_time >= DAY - 60 => Some(0),
            [true, true, _] if !is_morning => None,
            [true, ..] => Some(0),
            [false, true, _] => Some(SHIFTS[1]),
            [false, false, true] => Some(SHIFTS[2]),
            [false, false, false] => is_morning.then_some(0),
        }
    }
}

impl Gaps {
    fn add(&mut self, gap: i64) {
        self.count += 1;
        self.has_zero |= gap == 0;
        if gap > 0 {
            self.shortest = Some(self.shortest.map_or(gap, |shortest| shortest.min(gap)));
            self.step = greatest_divisor(gap, self.step);
        }
        if gap < LEAST_DAY {
            self.within_a_day += 1;
        } else if let Some(count) = self.by_days.get_mut(((gap + HOUR) / DAY) as usize) {
            *count += 1;
        }
    }
}

impl SymbolSurvey {
    fn add(&mut self, entry: &FileEntry) {
        let written = entry.second + i64::from(entry.offset);
        let time = written.rem_euclid(DAY) + i64::from(entry.nanosecond != 0);
        if self.last.replace(entry.second).is_none() {
            self.first_time = time;
        }
        self.latest_time = self.latest_time.max(time);
        self.is_unsteady |= (HOUR + 1..DAY - HOUR).contains(&(time - self.first_time).abs());
        self.has_offset |= entry.offset != 0;
        self.has_trades |= entry.number(ColumnRole::Price).is_some();
        for (days, shift) in self.weekdays.iter_mut().zip(SHIFTS) {
            *days |= 1 << (written + shift).div_euclid(DAY).rem_euclid(7);
        }
    }
}

fn greatest_divisor(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { greatest_divisor(b, a % b) }
}
