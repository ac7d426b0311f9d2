//! Which splits a stored figure counts already, and so what it takes to show it in other shares.

use serde::{Deserialize, Serialize};

use crate::{Bar, Basis, Factor, Ratio};

/// One split, as far as candles need it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Adjustment {
    /// The first epoch second in new shares.
    pub eve: i64,
    pub ratio: Ratio,
    /// The revision at which it took effect. None stands for what format version 2 has written into bars, which is
    /// undone on reading so that its splits can be treated like any other.
    pub applied: Option<u32>,
    /// Whether unstated bars before it count it already.
    pub is_in_history: bool,
    /// The simulator knows of no split, so its unstated bars stay in old shares after it too.
    pub is_simulated: bool,
}

impl Adjustment {
    fn is_counted(&self, second: i64, basis: Basis) -> bool {
        let unstated = !self.is_simulated && (second >= self.eve || self.is_in_history);
        match (basis, self.applied) {
            (Basis::Unstated, _) => unstated,
            (Basis::Adjusted(revision), Some(applied)) => revision >= applied || unstated,
            (Basis::Traded, _) | (Basis::Adjusted(_), None) => second >= self.eve,
        }
    }
}

/// A symbol's splits that have taken effect. Without any, every figure stays as it is.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Adjustments {
    /// Oldest first.
    all: Vec<Adjustment>,
    /// From this epoch second on, all shares are alike.
    reach: i64,
}

impl Adjustments {
    pub const NONE: &Self = &Self { all: Vec::new(), reach: i64::MIN };

    pub fn new(mut all: Vec<Adjustment>) -> Self {
        all.sort_by_key(|split| split.eve);
        let reach = all.iter().map(|split| if split.is_simulated { i64::MAX } else { split.eve }).max();
        Self { all, reach: reach.unwrap_or(i64::MIN) }
    }

    pub fn all(&self) -> &[Adjustment] {
        &self.all
    }

    pub fn reach(&self) -> i64 {
        self.reach
    }

    /// For the figures of an epoch second.
    #[inline]
    pub fn factor(&self, second: i64, from: Basis, to: Basis) -> Factor {
        if second >= self.reach || from == to {
            return Factor::ONE;
        }
        let step = |factor: Factor, split: &Adjustment| match [from, to].map(|basis| split.is_counted(second, basis)) {
            [false, true] => factor.times(split.ratio),
            [true, false] => factor.times(split.ratio.inverse()),
            _ => factor,
        };
        self.all.iter().fold(Factor::ONE, step)
    }

    /// What shows a bar in today's shares.
    #[inline]
    pub fn to_today(&self, bar: &Bar) -> Factor {
        self.factor(bar.start, bar.basis, Basis::TODAY)
    }

    pub fn convert(&self, bar: &Bar, to: Basis) -> Bar {
        Bar { basis: to, ..bar.scaled(self.factor(bar.start, bar.basis, to)) }
    }

    /// For bars in order of time. Runs of them share their factor.
    pub fn convert_all(&self, bars: &mut [Bar], to: Basis) {
        let splits_before = |bar: &Bar| self.all.partition_point(|split| split.eve <= bar.start);
        for run in bars.chunk_by_mut(|one, next| one.basis == next.basis && splits_before(one) == splits_before(next)) {
            let factor = self.factor(run[0].start, run[0].basis, to);
            run.iter_mut().for_each(|bar| *bar = Bar { basis: to, ..bar.scaled(factor) });
        }
    }

    /// The basis to store. It is unstated where that comes to the same, as it does for nearly all bars.
    #[inline]
    pub fn plainest(&self, second: i64, basis: Basis) -> Basis {
        if self.factor(second, basis, Basis::Unstated).is_one() { Basis::Unstated } else { basis }
    }
}

#[cfg(test)]
mod tests {
    use super::{Basis::*, *};

    #[test]
    fn a_bar_is_adjusted_for_the_splits_that_it_does_not_count() {
        let ratio = Ratio::parse("4").unwrap();
        let as_traded = Adjustment { eve: 100, ratio, applied: Some(5), is_in_history: false, is_simulated: false };
        let adjusted = Adjustment { is_in_history: true, ..as_traded };
        let rewritten = Adjustment { applied: None, ..adjusted };
        let simulated = Adjustment { is_simulated: true, ..as_traded };
        // A price of 40, in today's shares and as traded.
        for (split, second, basis, expected) in [
            (as_traded, 99, Unstated, [10, 40]),
            (as_traded, 100, Unstated, [40, 40]),
            (as_traded, 99, Adjusted(4), [10, 40]),
            (as_traded, 99, Adjusted(5), [40, 160]),
            (adjusted, 99, Unstated, [40, 160]),
            (adjusted, 99, Adjusted(4), [40, 160]),
            (adjusted, 99, Traded, [10, 40]),
            (rewritten, 99, Unstated, [160, 160]),
            (rewritten, 99, Adjusted(9), [40, 40]),
            (simulated, 99, Unstated, [10, 40]),
            (simulated, 100, Unstated, [10, 10]),
            (simulated, 100, Traded, [40, 40]),
        ] {
            let shown = [Basis::TODAY, Traded].map(|to| Adjustments::new(vec![split]).factor(second, basis, to));
            assert_eq!(shown.map(|factor| factor.price(40.into())), expected.map(Into::into), "{split:?} {basis:?}");
        }
    }
}
