//! Whether a row's numbers make sense together.

use rust_decimal::Decimal;
use tickwire_model::tick_json::is_far_crossed;

use super::count::Count;
use crate::{Column, FileRefusal, options::ColumnRole, refusal::Fix, series::Numbers};

/// Real files have closes a little outside their bars: settlements, and rates from two sources.
const SLIGHT: Decimal = Decimal::from_parts(2, 0, 0, false, 2);
/// One in so many may be slightly off, and one in so many by any amount.
const SLIGHT_AMONG: u64 = 3;
const GROSS_AMONG: u64 = 200;

#[derive(Default)]
pub struct Figures {
    bars: u64,
    slightly_off: Count,
    far_off: Count,
    quotes: u64,
    crossed: Count,
    zeros_dropped: Count,
}

impl Figures {
    /// Takes out what stands for the unknown. False if no price is left, nor a side.
    pub fn mend(&mut self, numbers: &mut Numbers, line: u32, zero_is_blank: bool) -> bool {
        let [price, open, high, low, size, prev_close, bid, ask] = numbers;
        for unknown in [prev_close, &mut *bid, &mut *ask] {
            unknown.take_if(|number| number.is_zero());
        }
        let has_sides = bid.or(*ask).is_some();
        if price.is_some_and(|price| price.is_zero()) {
            let range = [*open, *high, *low];
            let has_traded = size.map(|size| !size.is_zero());
            let is_flat = range.iter().flatten().all(Decimal::is_zero);
            let is_bare = range == [None; 3];
            let is_placeholder = if is_flat {
                !has_traded.unwrap_or(is_bare && !zero_is_blank && !has_sides)
            } else {
                low.is_some_and(|low| low > Decimal::ZERO)
            };
            price.take_if(|_| is_placeholder);
        }
        if let Some((best_bid, best_ask)) = bid.zip(*ask) {
            self.quotes += 1;
            if is_far_crossed(best_bid, best_ask) {
                self.crossed.add(line);
                (*bid, *ask) = (None, None);
            }
        }
        match *price {
            Some(close) if open.or(*high).or(*low).is_some() => self.mend_bar(close, [open, high, low], line),
            Some(_) => {}
            None => [open, high, low, size].into_iter().for_each(|number| *number = None),
        }
        price.or(*bid).or(*ask).is_some()
    }

    fn mend_bar(&mut self, close: Decimal, [open, high, low]: [&mut Option<Decimal>; 3], line: u32) {
        if close > Decimal::ZERO && [*open, *high, *low].iter().flatten().any(Decimal::is_zero) {
            // A price that really goes through zero swings by more than its own size.
            let is_calm = high.is_none_or(|high| high < close.saturating_mul(Decimal::TWO))
                && low.is_none_or(|low| !low.is_sign_negative());
            if is_calm || low.is_some_and(|low| low > Decimal::ZERO) {
                self.zeros_dropped.add(line);
                [&mut *open, &mut *high, &mut *low]
                    .into_iter()
                    .for_each(|number| _ = number.take_if(|number| number.is_zero()));
            }
        }
        self.bars += 1;
        let (least, most) =
            open.map_or((close, close), |open| if open < close { (open, close) } else { (close, open) });
        if high.is_none_or(|high| high >= most) && low.is_none_or(|low| low <= least) {
            return;
        }
        let off = high
            .map(|high| most.saturating_sub(high))
            .max(low.map(|low| low.saturating_sub(least)))
            .unwrap_or_default();
        if off <= close.abs() * SLIGHT {
            self.slightly_off.add(line);
            (*high, *low) = (high.map(|high| high.max(most)), low.map(|low| low.min(least)));
        } else {
            self.far_off.add(line);
            (*open, *high, *low) = (None, None, None);
        }
    }

    /// At the end of the file.
    pub fn judge(&self, unit: &str, notes: &mut Vec<String>) -> Result<(), FileRefusal> {
        let without =
            |roles: &[ColumnRole]| Fix::Columns(roles.iter().map(|&role| Column { role, name: None }).collect());
        let off = [(&self.far_off, GROSS_AMONG), (&self.slightly_off, SLIGHT_AMONG)];
        if let Some((off, _)) = off.into_iter().find(|(off, among)| off.count * among > self.bars) {
            let cause = format!(
                "the open or the close lies outside the low and the high, as in {} of {} bars; name the right --columns, or leave the three out",
                off.count, self.bars
            );
            return Err(FileRefusal::new(cause, without(&[ColumnRole::Open, ColumnRole::High, ColumnRole::Low]))
                .at(unit, off.first_line));
        }
        if self.crossed.count * SLIGHT_AMONG > self.quotes {
            let cause = "the bid is far above the ask; if the two are swapped, name them with --columns bid=…,ask=…";
            return Err(
                FileRefusal::new(cause, without(&[ColumnRole::Bid, ColumnRole::Ask])).at(unit, self.crossed.first_line)
            );
        }
        notes.extend(self.slightly_off.told("widened", "to hold its open and close", unit));
        notes.extend(self.far_off.told("kept only the close of", "whose low and high do not hold it", unit));
        notes.extend(self.zeros_dropped.told("took zeros for an unknown open, high or low in", "", unit));
        notes.extend(self.crossed.told("left out the bid and ask of", "whose bid is far above its ask", unit));
        Ok(())
    }
}
