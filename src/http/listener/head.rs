//! The head of an HTTP/1 response, for the responses that hyper does not write.

use axum::http::{HeaderMap, StatusCode, Version, header};
use jiff::{Timestamp, fmt::rfc2822::DateTimePrinter};

/// Now, as the `Date` header has it.
pub fn date() -> String {
    DateTimePrinter::new().timestamp_to_rfc9110_string(&Timestamp::now()).unwrap_or_default()
}

pub fn write_status(out: &mut Vec<u8>, version: Version, status: StatusCode) {
    let version = if version == Version::HTTP_10 { "HTTP/1.0 " } else { "HTTP/1.1 " };
    for part in [version, status.as_str(), " ", status.canonical_reason().unwrap_or_default(), "\r\n"] {
        out.extend_from_slice(part.as_bytes());
    }
}

pub fn write_header(out: &mut Vec<u8>, name: &str, value: impl AsRef<[u8]>) {
    for part in [name.as_bytes(), b": ", value.as_ref(), b"\r\n"] {
        out.extend_from_slice(part);
    }
}

/// All but the length, since framing is the writer's affair.
pub fn write_headers(out: &mut Vec<u8>, headers: &HeaderMap) {
    for (name, value) in headers.iter().filter(|(name, _)| *name != header::CONTENT_LENGTH) {
        write_header(out, name.as_str(), value);
    }
}
