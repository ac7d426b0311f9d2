//! A symbol's splits, and which of them count for a figure.

use jiff::{Timestamp, civil::Date};
use minicbor::{Decode, Encode};
use rust_decimal::Decimal;
use tickwire_model::{Adjustment, Adjustments, Factor, History, Split, market::Calendar, stored};

/// The most that all of a symbol's splits may multiply or divide a figure by.
const WIDEST_FACTOR: i64 = 1_000_000_000_000_000_000;

/// The board counts its changes to splits, and a *revision* is that count. It tells what came first.
#[derive(Debug, Clone, Copy, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct RecordedSplit {
    #[n(0)]
    pub split: Split,
    #[n(1)]
    pub history: History,
    /// The revision that recorded it, which is 0 under the older rules.
    #[n(2)]
    pub recorded: u32,
    /// The position of the last event then.
    #[n(3)]
    pub position: u64,
    /// The revision at which it took effect. None while it waits for its day.
    #[n(4)]
    pub applied: Option<u32>,
    /// Whether it met the simulator, which goes on in old shares.
    #[n(5)]
    pub is_simulated: bool,
}

/// The shares that a holding or an alert's level was given in.
#[derive(Debug, Clone, Copy, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct AsOf {
    #[cbor(n(0), with = "stored")]
    pub day: Date,
    /// A split of that very day counts if it was recorded after this revision.
    #[n(1)]
    pub revision: u32,
}

#[derive(Debug, Clone, Default, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct SplitRegister {
    /// By day.
    #[n(0)]
    pub all: Vec<RecordedSplit>,
    /// Those that the older rules wrote into figures. They stay here when they are taken back.
    #[n(1)]
    pub rewritten: Vec<Split>,
}

impl SplitRegister {
    pub fn of_older_rules(applied: &[Split], waiting: &[Split]) -> Self {
        let record = |split: &Split| RecordedSplit {
            split: *split,
            history: History::AsTraded,
            recorded: 0,
            position: 0,
            applied: applied.contains(split).then_some(0),
            is_simulated: false,
        };
        let mut all: Vec<_> = applied.iter().chain(waiting).map(record).collect();
        all.sort_by_key(|recorded| recorded.split.day);
        Self { all, rewritten: applied.to_vec() }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty() && self.rewritten.is_empty()
    }

    pub fn get(&self, day: Date) -> Option<&RecordedSplit> {
        self.all.iter().find(|recorded| recorded.split.day == day)
    }

    pub(crate) fn take(&mut self, day: Date) -> Option<RecordedSplit> {
        self.all.extract_if(.., |recorded| recorded.split.day == day).next()
    }

    pub(crate) fn insert(&mut self, recorded: RecordedSplit) {
        self.all.insert(self.all.partition_point(|held| held.split.day < recorded.split.day), recorded);
    }

    fn applied(&self) -> impl Iterator<Item = &RecordedSplit> {
        self.all.iter().filter(|recorded| recorded.applied.is_some())
    }

    /// When the first of those that wait is due.
    pub(crate) fn next_eve(&self, calendar: &mut Calendar) -> Option<Timestamp> {
        calendar.eve_of(self.all.iter().find(|recorded| recorded.applied.is_none())?.split.day)
    }

    pub(crate) fn adjustments(&self, calendar: &mut Calendar) -> Adjustments {
        let rewritten = self.rewritten.iter().map(|split| (*split, None, true, false));
        let applied = self.applied().map(|it| (it.split, it.applied, it.history == History::Adjusted, it.is_simulated));
        let adjustment = |(Split { day, ratio }, applied, is_in_history, is_simulated)| {
            Some(Adjustment { eve: calendar.eve_of(day)?.as_second(), ratio, applied, is_in_history, is_simulated })
        };
        Adjustments::new(rewritten.chain(applied).filter_map(adjustment).collect())
    }

    /// Whether any choice of them multiplies to a factor that can be computed with.
    pub(crate) fn is_in_range(&self) -> bool {
        let product = |is_reverse: bool| {
            let ratios = self.all.iter().map(|it| if is_reverse { it.split.ratio.inverse() } else { it.split.ratio });
            let mut growing = ratios.filter(|ratio| ratio.new > ratio.old);
            growing.try_fold(Decimal::ONE, |product, ratio| product.checked_mul(ratio.new.checked_div(ratio.old)?))
        };
        [false, true].map(product).iter().all(|product| product.is_some_and(|it| it <= WIDEST_FACTOR.into()))
    }

    /// What takes figures to today's shares, and the day whose shares those are.
    /// `rewritten` are the days of the splits that the older rules wrote into them.
    pub fn since(&self, as_of: AsOf, rewritten: &[Date]) -> (Factor, Date) {
        let undone: Vec<_> = self.rewritten.iter().filter(|split| rewritten.contains(&split.day)).collect();
        let counts = |it: &&RecordedSplit| {
            if rewritten.contains(&it.split.day) {
                // If a purge has lost its ratio, it stays written in.
                return undone.iter().any(|split| split.day == it.split.day)
                    && (it.recorded == 0 || it.split.day >= as_of.day);
            }
            it.split.day > as_of.day || (it.split.day == as_of.day && it.recorded > as_of.revision)
        };
        let start = undone.iter().fold(Factor::ONE, |factor, split| factor.times(split.ratio.inverse()));
        let step =
            |(factor, day): (Factor, Date), it: &RecordedSplit| (factor.times(it.split.ratio), day.max(it.split.day));
        self.applied().filter(counts).fold((start, as_of.day), step)
    }

    /// The day of the newest that has taken effect, leaving out those of these days.
    pub(crate) fn newest_day(&self, but: &[Date]) -> Option<Date> {
        self.applied().map(|it| it.split.day).filter(|day| !but.contains(day)).max()
    }

    /// The last revision that whoever read at this position can have seen, unless that is the newest.
    pub(crate) fn revision_at(&self, position: u64) -> Option<u32> {
        self.all.iter().filter(|it| it.position >= position).map(|it| it.recorded.saturating_sub(1)).min()
    }
}
