//! The Server-Sent Events wire format. No IO.

mod encode;
mod follower;
mod parse;
#[cfg(test)]
mod tests;

pub use encode::{write_comment, write_event, write_preamble, write_retry};
pub use follower::{Follower, Interruption, Next, Stop};
pub use parse::{Event, Parser, TooLarge};

pub const CONTENT_TYPE: &str = "text/event-stream";

/// Whether a `Content-Type` announces an event stream. Any charset is read as UTF-8.
pub fn is_event_stream(content_type: &str) -> bool {
    content_type.split(';').next().is_some_and(|essence| essence.trim().eq_ignore_ascii_case(CONTENT_TYPE))
}
