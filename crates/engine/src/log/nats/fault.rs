//! What went wrong with NATS, by what has to be done about it.

use async_nats::jetstream::ErrorCode;

use crate::log::{Unavailable, format::Unreadable};

#[derive(Debug)]
pub enum Fault {
    /// Trying again may work.
    Passing(String),
    /// The same, but the trouble is with the node's own disk.
    Store(String),
    /// The same, once JetStream has room.
    Full(String),
    /// Another node has written its checkpoint first, so ours is not needed.
    Overtaken,
    /// An operator has to act.
    Fatal(String),
}

impl<E: std::error::Error> From<E> for Fault {
    fn from(error: E) -> Self {
        let cause = error.to_string();
        if is_lack_of_room(&cause) { Self::Full(cause) } else { Self::Passing(cause) }
    }
}

/// The client library wraps the server's errors in many types, and all of them show the code.
pub fn has_code(cause: &str, code: ErrorCode) -> bool {
    cause.contains(&format!("error code {}", code.0))
}

pub fn is_lack_of_room(cause: &str) -> bool {
    let codes = [
        ErrorCode::ACCOUNT_RESOURCES_EXCEEDED,
        ErrorCode::INSUFFICIENT_RESOURCES,
        ErrorCode::STORAGE_RESOURCES_EXCEEDED,
        ErrorCode::STREAM_MAX_STREAM_BYTES_EXCEEDED,
    ];
    codes.into_iter().any(|code| has_code(cause, code))
        || (has_code(cause, ErrorCode::STREAM_STORE_FAILED) && (cause.contains("exceeded") || cause.contains("space")))
}

impl Fault {
    pub fn cause(&self) -> &str {
        match self {
            Self::Passing(cause) | Self::Store(cause) | Self::Full(cause) | Self::Fatal(cause) => cause,
            Self::Overtaken => "another node wrote its checkpoint first",
        }
    }

    pub fn store(Unavailable(cause): Unavailable) -> Self {
        Self::Store(cause)
    }

    pub fn unreadable(sequence: u64, cause: &Unreadable) -> Self {
        let remedy = match cause {
            Unreadable::Newer(_) => "upgrade this node".into(),
            _ => format!("`tickwire skip {sequence}` keeps it aside, and lets every node go on without it"),
        };
        Self::Fatal(format!("entry {sequence} of the cluster's log cannot be read: {cause}; {remedy}"))
    }
}
