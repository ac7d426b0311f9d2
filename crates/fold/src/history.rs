//! What passes between the fold, which holds each symbol's newest bars, and the archive, which holds all.

use std::{borrow::Cow, ops::Range, sync::Arc};

use minicbor::{Decode, Encode};
use tickwire_model::time::ALL_TIME;
use tickwire_model::{Adjustments, Bar, Interval, Symbol};

/// The bars of a symbol that its next tick and its quote depend on.
#[derive(Debug, Clone, Default, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct LatestBars {
    /// The newest of each interval.
    #[n(0)]
    pub open: [Option<Bar>; 4],
    /// The last daily bar before the newest that has regular trades. Only its close counts.
    #[n(1)]
    pub previous_day: Option<Bar>,
    /// The same before that.
    #[n(2)]
    pub prior_day: Option<Bar>,
}

impl LatestBars {
    /// From bars by interval, oldest first.
    pub fn of(bars: &[Vec<Bar>; 4]) -> Self {
        let mut before =
            bars[Interval::Day as usize].iter().rev().skip(1).filter(|day| day.regular().is_some()).cloned();
        Self {
            open: bars.each_ref().map(|bars| bars.last().cloned()),
            previous_day: before.next(),
            prior_day: before.next(),
        }
    }

    pub fn on<S: BarStore>(bar_store: &S) -> Result<Self, S::Error> {
        let mut bars: [Vec<Bar>; 4] = Default::default();
        for interval in Interval::ALL {
            bars[interval as usize] =
                bar_store.newest(interval, ALL_TIME, if interval == Interval::Day { 3 } else { 1 })?;
        }
        // Mostly the two days before will do.
        for count in [32, usize::MAX] {
            let days = &mut bars[Interval::Day as usize];
            if days.len() > 2 && days.iter().rev().skip(1).filter(|day| day.regular().is_some()).count() < 2 {
                *days = bar_store.newest(Interval::Day, ALL_TIME, count)?;
            }
        }
        Ok(Self::of(&bars))
    }

    /// With earlier days that the archive lacks.
    pub(crate) fn with_days(self, earlier: Vec<Bar>) -> Self {
        let Some(today) = self.day().filter(|_| !earlier.is_empty()) else { return self };
        let mut bars = self.bars();
        let days = &mut bars[Interval::Day as usize];
        days.extend(earlier.into_iter().filter(|day| day.start < today.start));
        days.sort_by_key(|day| day.start);
        days.dedup_by_key(|day| day.start);
        Self::of(&bars)
    }

    pub fn bars(&self) -> [Vec<Bar>; 4] {
        Interval::ALL.map(|interval| {
            let before = self.prior_day.iter().chain(&self.previous_day).filter(|_| interval == Interval::Day);
            before.chain(&self.open[interval as usize]).cloned().collect()
        })
    }

    pub fn day(&self) -> Option<&Bar> {
        self.open[Interval::Day as usize].as_ref()
    }
}

/// What an entry does to the bars that are no longer open.
#[derive(Debug, Clone)]
pub enum BarChange {
    /// A newer bar has begun.
    Closed(Bar),
    /// Trades to add to the bar with the same start, which may be in other shares.
    Late(Bar, Option<Arc<Adjustments>>),
    /// A provider's figures for a day that is over.
    LateSummary(Bar, Option<Arc<Adjustments>>),
    /// Bars that start before this epoch second go.
    Pruned(i64),
}

impl BarChange {
    /// The starts of the bars that it touches.
    pub fn period(&self) -> Range<i64> {
        match self {
            Self::Closed(bar) | Self::Late(bar, _) | Self::LateSummary(bar, _) => bar.start..bar.start + 1,
            Self::Pruned(before) => i64::MIN..*before,
        }
    }

    /// What becomes of a bar that it touches, or of the empty place for one.
    pub fn applied_to(&self, held: Option<Bar>) -> Option<Bar> {
        match (self, held) {
            (Self::Pruned(_), _) => None,
            (Self::Closed(bar), _) | (Self::Late(bar, _) | Self::LateSummary(bar, _), None) => Some(bar.clone()),
            (Self::Late(late, adjustments), Some(mut held)) => {
                held.merge_late(&in_shares_of(&held, late, adjustments.as_deref()));
                Some(held)
            }
            (Self::LateSummary(day, adjustments), Some(mut held)) => {
                held.summarise(&in_shares_of(&held, day, adjustments.as_deref()));
                Some(held)
            }
        }
    }
}

/// Trades that are to go into a bar, in that bar's shares.
#[inline]
pub fn in_shares_of<'a>(held: &Bar, trades: &'a Bar, adjustments: Option<&Adjustments>) -> Cow<'a, Bar> {
    match adjustments.filter(|_| held.basis != trades.basis) {
        Some(adjustments) => Cow::Owned(adjustments.convert(trades, held.basis)),
        None => Cow::Borrowed(trades),
    }
}

/// What the archive's views need in order to show bars in other shares.
pub struct ChangedAdjustments {
    /// Whether no other symbol has any.
    pub is_whole: bool,
    pub all: Vec<(Arc<Adjustments>, Symbol)>,
}

/// All the bars that a symbol has of one interval in a period.
#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct Excerpt {
    #[n(0)]
    pub symbol: Symbol,
    #[n(1)]
    pub interval: Interval,
    #[n(2)]
    pub period: Range<i64>,
    #[n(3)]
    pub bars: Vec<Bar>,
}

/// One symbol's bars, wherever they are kept. Lists are oldest first, and periods hold starts.
pub trait BarStore {
    type Error;

    fn read(&self, interval: Interval, period: Range<i64>) -> Result<Vec<Bar>, Self::Error> {
        self.oldest(interval, period, usize::MAX)
    }

    fn oldest(&self, interval: Interval, period: Range<i64>, count: usize) -> Result<Vec<Bar>, Self::Error>;

    fn newest(&self, interval: Interval, period: Range<i64>, count: usize) -> Result<Vec<Bar>, Self::Error>;

    fn put(&mut self, interval: Interval, bars: &[&Bar]) -> Result<(), Self::Error>;

    /// Returns how many there were, but may stop counting in a run of thousands.
    fn remove(&mut self, interval: Interval, period: Range<i64>) -> Result<usize, Self::Error>;
}
