//! Finds splits where closes as they were traded differ from those in today's shares.

use jiff::{Timestamp, civil::Date};
use rust_decimal::Decimal;
use tickwire_model::{Ratio, Split, market::Calendar};

use crate::outlet::FoundSplit;

/// A smaller step is rounding.
const LEAST_STEP: Decimal = Decimal::from_parts(15, 0, 0, false, 3);
const TOLERANCE: Decimal = Decimal::from_parts(4, 0, 0, false, 3);
const LARGEST_DENOMINATOR: i64 = 50;

pub struct Close {
    pub day: Date,
    pub traded: Decimal,
    pub adjusted: Decimal,
}

/// The closes are oldest first, up to the newest that there is.
pub fn find(mut closes: Vec<Close>, calendar: &Calendar, now: Timestamp) -> Vec<FoundSplit> {
    // Today's close may have moved between the two requests, and is in today's shares anyway.
    closes.retain(|close| close.day < calendar.date(now));
    let factor = |close: &Close| close.traded.checked_div(close.adjusted);
    let after = |(at, close): (usize, &Close)| {
        let step = factor(close)?.checked_div(closes.get(at + 1).map_or(Some(Decimal::ONE), factor)?)?;
        let ratio = simple_ratio(Some(step).filter(|step| (step - Decimal::ONE).abs() > LEAST_STEP)?)?;
        let day = calendar.market()?.days_from(close.day.tomorrow().ok()?).next()?.day;
        Some(FoundSplit { split: Split { day, ratio }, old_close: close.traded, is_stated: false })
    };
    closes.iter().enumerate().filter_map(after).collect()
}

fn simple_ratio(step: Decimal) -> Option<Ratio> {
    if step < Decimal::ONE {
        return Decimal::ONE
            .checked_div(step)
            .filter(|step| *step > Decimal::ONE)
            .and_then(simple_ratio)
            .map(Ratio::inverse);
    }
    (1..=LARGEST_DENOMINATOR).map(Decimal::from).find_map(|old| {
        let exact = step.checked_mul(old)?;
        Ratio::new(exact.round(), old).ok().filter(|_| (exact.round() - exact).abs() <= exact * TOLERANCE)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::live::conditions::new_york;

    #[test]
    fn each_step_between_traded_and_adjusted_closes_is_a_split() {
        let rows = ["02 121.01 242.02", "03 123.00 246.00", "04 81.37 244.11", "05 82.00 246.01", "06 1208.88 120.89"];
        let close = |row: &str| {
            let words: Vec<_> = row.split(' ').collect();
            let day = format!("2026-03-{}", words[0]).parse().unwrap();
            Close { day, traded: words[1].parse().unwrap(), adjusted: words[2].parse().unwrap() }
        };
        let found = find(rows.map(close).into(), &new_york(), "2026-03-09T08:00Z".parse().unwrap());
        let found: Vec<_> = found.iter().map(|found| format!("{} {}", found.split.day, found.split.ratio)).collect();
        assert_eq!(found, ["2026-03-04 3:2", "2026-03-06 1:30", "2026-03-09 10"]);
    }
}
