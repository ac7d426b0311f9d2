//! Prints that do not set the newest price, such as odd lots, and what they do all the same.

use rust_decimal::Decimal;
use tickwire_model::{Factor, Interval, Span, Tick, market::Calendar, tick::TickKind};

use super::row::{Arrival, Row};
use crate::EarlyVolume;

impl Row {
    pub(super) fn take_priceless(&mut self, arrival: Arrival<'_>, calendar: &mut Calendar) {
        let Arrival { given: tick, shown, time, basis } = arrival;
        let starts = calendar.starts(time);
        let into_open = Interval::ALL.map(|interval| {
            let open = self.latest_bars.open[interval as usize].as_ref();
            let open = open.filter(|open| open.start == starts[interval as usize]);
            open.map_or(Factor::ONE, |open| self.adjustments().factor(open.start, basis, open.basis))
        });
        if let Some(size) = tick.size {
            for interval in Interval::ALL {
                self.count(interval, starts[interval as usize], into_open[interval as usize].quantity(size));
            }
        }
        let day = Interval::Day as usize;
        let price = into_open[day].price(tick.price);
        if tick.kind != TickKind::VolumeOnly
            && let Some(day) = self.latest_bars.open[day].as_mut().filter(|bar| bar.start == starts[day])
        {
            let mut regular = day.regular().copied().unwrap_or(Span::flat(price, time));
            if tick.kind == TickKind::DayClose {
                if regular.last == day.prices.last {
                    (day.prices.close, self.quote.price) = (price, shown.price);
                }
                regular.close = price;
            }
            for span in [&mut regular, &mut day.prices] {
                (span.high, span.low) = (span.high.max(price), span.low.min(price));
            }
            day.set_regular(Some(regular));
        }
        self.show_day();
    }

    /// A size cannot begin a candle, so it may have to wait for a price.
    fn count(&mut self, interval: Interval, start: i64, size: Decimal) {
        match &mut self.latest_bars.open[interval as usize] {
            Some(open) if open.start == start => {
                open.volume = Some(open.volume.unwrap_or_default().saturating_add(size))
            }
            Some(open) if open.start > start => {}
            _ => match self.facts.early_volume.iter_mut().find(|early| early.interval == interval) {
                Some(early) if early.start == start => early.size = early.size.saturating_add(size),
                Some(early) if early.start < start => *early = EarlyVolume { interval, start, size },
                Some(_) => {}
                None => self.facts.early_volume.push(EarlyVolume { interval, start, size }),
            },
        }
    }

    /// For a candle that has just begun.
    pub(super) fn count_early_volume(&mut self, interval: Interval) {
        if let Some(at) = self.facts.early_volume.iter().position(|early| early.interval == interval) {
            let EarlyVolume { start, size, .. } = self.facts.early_volume.swap_remove(at);
            self.count(interval, start, size);
        }
    }

    pub(super) fn withdraw_early_volume(&mut self, trade: &Tick, calendar: &mut Calendar) {
        let Some((starts, size)) = trade.time.map(|time| calendar.starts(time)).zip(trade.size) else { return };
        for early in self.facts.early_volume.iter_mut().filter(|early| starts[early.interval as usize] == early.start) {
            early.size = early.size.saturating_sub(size).max(Decimal::ZERO);
        }
    }
}
