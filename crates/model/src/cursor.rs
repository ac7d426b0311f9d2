//! Event ids.

use std::fmt;

use minicbor::{Decode, Encode};

/// Ends the id of a stream's last event when it is over for good; a reconnect from it gets 204.
pub const FINAL_SUFFIX: &str = "end";

/// A place in the log: the epoch in which the event was written, and its position.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Encode, Decode)]
#[cbor(map)]
pub struct Cursor {
    #[n(0)]
    pub epoch: u64,
    #[n(1)]
    pub position: u64,
}

impl Cursor {
    /// Reads an `ETag`, which a proxy that compresses makes weak.
    pub fn parse_tag(tag: &str) -> Option<Self> {
        Self::parse(tag.trim().trim_start_matches("W/").trim_matches('"'))
    }

    pub fn parse(id: &str) -> Option<Self> {
        let (epoch, position) = id.split_once('-')?;
        Some(Self { epoch: u64::from_str_radix(epoch, 16).ok()?, position: position.parse().ok()? })
    }

    /// What `Display` writes, for each event and so by hand.
    pub fn write(self, out: &mut String) {
        let digits = (0..=self.epoch.checked_ilog(16).unwrap_or(0)).rev();
        out.extend(digits.map(|place| char::from(b"0123456789abcdef"[(self.epoch >> (4 * place) & 15) as usize])));
        out.push('-');
        out.push_str(itoa::Buffer::new().format(self.position));
    }
}

impl fmt::Display for Cursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:x}-{}", self.epoch, self.position)
    }
}

/// The id that follows `id` on a stream that is over for good.
pub fn final_id(id: impl fmt::Display) -> String {
    format!("{id}.{FINAL_SUFFIX}")
}

/// The id that a final id was made from, if it is one.
pub fn before_final(id: &str) -> Option<&str> {
    id.strip_suffix(FINAL_SUFFIX)?.strip_suffix('.')
}
