//! Gives an entry's events their places in the log.

use tickwire_model::{ChannelName, Cursor, Message, alert::Firing, alert_view::FIRING, json};

use crate::{Lineage, LogEvent};

pub struct Events<'a> {
    /// The position of the last event.
    pub head: &'a mut u64,
    pub lineage: &'a Lineage,
    pub emit: &'a mut dyn FnMut(LogEvent<'_>),
}

impl Events<'_> {
    /// The place of the next event.
    pub fn advance(&mut self) -> Cursor {
        *self.head += 1;
        self.lineage.cursor(*self.head)
    }

    /// Firings are a channel's messages, which gives their stream its history and its resume.
    pub fn tell_of(&mut self, firing: &Firing) {
        let message = Message::new(json::encode(&firing.view(|_| None))).event(FIRING);
        (self.emit)(LogEvent::Message(firing.id, &ChannelName::firings(), &message));
    }
}
