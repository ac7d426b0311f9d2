//! Reads events from bytes that arrive in any pieces, as the WHATWG HTML standard describes.

use std::{mem, time::Duration};

pub const MAX_EVENT_BYTES: usize = 8 << 20;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Event {
    /// The last id that the stream has set, by this event or an earlier one.
    pub id: String,
    /// Whether this event set the id itself.
    pub has_id: bool,
    pub name: String,
    pub data: String,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("an event is over the limit of {} MiB", MAX_EVENT_BYTES >> 20)]
pub struct TooLarge;

#[derive(Debug, Default)]
pub struct Parser {
    line: Vec<u8>,
    after_cr: bool,
    past_first_line: bool,
    name: String,
    data: String,
    /// Adopted only when its event is complete.
    pending_id: Option<String>,
    last_id: String,
    retry: Option<Duration>,
}

impl Parser {
    pub fn resuming(last_id: String) -> Self {
        Self { last_id, ..Self::default() }
    }

    /// Drops a half-read event, ready for the next connection.
    pub fn restart(&mut self) {
        *self = Self { retry: self.retry, ..Self::resuming(mem::take(&mut self.last_id)) };
    }

    pub fn last_id(&self) -> &str {
        &self.last_id
    }

    pub fn retry(&self) -> Option<Duration> {
        self.retry
    }

    /// Appends the events that `bytes` complete.
    pub fn feed(&mut self, mut bytes: &[u8], events: &mut Vec<Event>) -> Result<(), TooLarge> {
        while let Some(&first) = bytes.first() {
            if mem::take(&mut self.after_cr) && first == b'\n' {
                bytes = &bytes[1..];
                continue;
            }
            let end = bytes.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            let piece = &bytes[..end.unwrap_or(bytes.len())];
            if self.line.len() + self.data.len() + piece.len() > MAX_EVENT_BYTES {
                return Err(TooLarge);
            }
            self.line.extend_from_slice(piece);
            let Some(end) = end else { break };
            self.after_cr = bytes[end] == b'\r';
            bytes = &bytes[end + 1..];

            let mut line = mem::take(&mut self.line);
            events.extend(self.take_line(&String::from_utf8_lossy(&line)));
            line.clear();
            self.line = line;
        }
        Ok(())
    }

    fn take_line(&mut self, mut line: &str) -> Option<Event> {
        if !mem::replace(&mut self.past_first_line, true) {
            line = line.strip_prefix('\u{feff}').unwrap_or(line);
        }
        if line.is_empty() {
            return self.finish_event();
        }
        let (field, value) = line.split_once(':').unwrap_or((line, ""));
        let value = value.strip_prefix(' ').unwrap_or(value);
        match field {
            "data" => self.data.extend([value, "\n"]),
            "event" => self.name = value.into(),
            "id" if !value.contains('\0') => self.pending_id = Some(value.into()),
            "retry" if value.bytes().all(|byte| byte.is_ascii_digit()) => {
                self.retry = value.parse().ok().map(Duration::from_millis).or(self.retry);
            }
            _ => {}
        }
        None
    }

    fn finish_event(&mut self) -> Option<Event> {
        let has_id = self.pending_id.take().map(|id| self.last_id = id).is_some();
        let (name, mut data) = (mem::take(&mut self.name), mem::take(&mut self.data));
        data.pop()?;
        let name = if name.is_empty() { "message".into() } else { name };
        Some(Event { id: self.last_id.clone(), has_id, name, data })
    }
}
