//! Gives an entry's events their places in the log.

use tickwire_model::Cursor;

use crate::{Lineage, LogEvent};

pub struct EventSink<'a> {
    /// The position of the last event.
    pub head: &'a mut u64,
    pub lineage: &'a Lineage,
    pub emit: &'a mut dyn FnMut(LogEvent<'_>),
}

impl EventSink<'_> {
    /// The place of the next event.
    pub fn advance(&mut self) -> Cursor {
        *self.head += 1;
        self.lineage.cursor(*self.head)
    }
}
