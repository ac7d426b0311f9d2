//! When the bank fixes and publishes its rates.

use jiff::{Timestamp, ToSpan, civil::Date};
use tickwire_model::market::{Market, MarketHours};

pub struct BankDays(Market);

impl BankDays {
    /// The Paris exchange has the bank's holidays, and its zone.
    pub fn new() -> Result<Self, String> {
        Market::new("XPAR", &MarketHours::default()).map(Self)
    }

    pub fn fixing(&self, day: Date) -> Option<Timestamp> {
        self.0.zone.to_timestamp(day.at(14, 10, 0, 0)).ok()
    }

    fn publication(&self, day: Date) -> Option<Timestamp> {
        self.0.zone.to_timestamp(day.at(16, 0, 0, 0)).ok().filter(|_| self.0.is_open_on(day))
    }

    /// The days whose rates should be out, newest first.
    pub fn published(&self, now: Timestamp) -> impl Iterator<Item = Date> {
        let days = self.0.zone.to_datetime(now).date().series((-1).day());
        days.filter(move |day| self.publication(*day).is_some_and(|time| time <= now))
    }

    pub fn next_publication(&self, now: Timestamp) -> Option<Timestamp> {
        let days = self.0.zone.to_datetime(now).date().series(1.day());
        days.filter_map(|day| self.publication(day)).find(|time| *time > now)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_rates_come_over_easter() {
        let days = BankDays::new().unwrap();
        for (now, newest, next) in [
            ("2026-04-02T13:59Z", "2026-04-01", "2026-04-02T14:00:00Z"),
            ("2026-04-02T14:00Z", "2026-04-02", "2026-04-07T14:00:00Z"),
            ("2026-04-06T20:00Z", "2026-04-02", "2026-04-07T14:00:00Z"),
        ] {
            let now = now.parse().unwrap();
            assert_eq!(days.published(now).next().unwrap().to_string(), newest);
            assert_eq!(days.next_publication(now).unwrap().to_string(), next);
        }
    }
}
