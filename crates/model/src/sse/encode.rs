//! Writes events.

use std::{
    fmt::{Display, Write},
    time::Duration,
};

/// Opens a stream. The comment gives proxies and clients a first byte at once.
pub fn write_preamble(out: &mut String, retry: Duration) {
    write_comment(out, "connected");
    write_retry(out, retry);
}

/// `text` must hold no line break.
pub fn write_comment(out: &mut String, text: &str) {
    out.extend([": ", text, "\n"]);
}

/// Sets the client's reconnection time, as part of the event that follows.
pub fn write_retry(out: &mut String, retry: Duration) {
    let _ = writeln!(out, "retry: {}", retry.as_millis());
}

/// Writes one event. `data` may be any text; `id` and `name` must hold no line break.
pub fn write_event(out: &mut String, id: Option<&dyn Display>, name: Option<&str>, data: &str) {
    if let Some(id) = id {
        let _ = writeln!(out, "id: {id}");
    }
    if let Some(name) = name {
        out.extend(["event: ", name, "\n"]);
    }
    let mut rest = data;
    while let Some(end) = rest.bytes().position(|byte| byte == b'\n' || byte == b'\r') {
        out.extend(["data: ", &rest[..end], "\n"]);
        rest = &rest[end + if rest[end..].starts_with("\r\n") { 2 } else { 1 }..];
    }
    out.extend(["data: ", rest, "\n\n"]);
}
