//! Answers about the present, for those who open no stream.

use tickwire_model::{Cursor, Grant, Status};

use super::{Fanout, counters::Counters};

impl Fanout {
    /// The id of the last event.
    pub fn head(&self) -> Cursor {
        let recent = self.shared.recent.read();
        recent.cursor(recent.head)
    }

    pub fn knows(&self, cursor: Cursor) -> bool {
        self.shared.recent.read().knows(cursor)
    }

    /// A symbol's last prices after a position, with their epoch milliseconds, newest first.
    pub fn last_prices(&self, symbol: &str, after: u64, most: usize) -> Vec<(i64, rust_decimal::Decimal)> {
        let recent = self.shared.recent.read();
        let events = recent.quotes.row(symbol).into_iter().flat_map(|row| row.recent().iter().rev());
        let quotes =
            events.take(most).take_while(|(position, _)| *position > after).map_while(|(_, event)| event.quote());
        quotes.map(|quote| (quote.time.as_millisecond(), quote.price)).collect()
    }

    pub fn lists_version(&self, grant: &Grant) -> String {
        self.shared.recent.read().lists_version(grant)
    }

    pub fn status(&self, grant: &Grant) -> Status {
        self.shared.recent.read().status(grant)
    }

    pub fn quoted_symbols(&self) -> usize {
        self.shared.recent.read().quotes.quoted()
    }

    pub fn counters(&self) -> &Counters {
        &self.shared.counters
    }
}
