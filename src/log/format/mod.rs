//! What is stored, apart from the API's types, with one file for each version.
//!
//! Postcard writes fields and variants by position, so nothing in a released version may change.

mod record;
mod scalar;
mod v1;

pub use record::{Manifest, Pointer, Record};

use super::{Checkpoint, Entry};

/// The newest version, which is the one that is written.
pub const VERSION: u8 = 1;

#[derive(Debug, thiserror::Error)]
pub enum Unreadable {
    #[error("format version {0} is not known")]
    Newer(u8),
    #[error("{0}")]
    Malformed(#[from] postcard::Error),
}

pub fn encode_entry(entry: &Entry) -> Vec<u8> {
    append(&v1::Entry::from(entry), Vec::new())
}

pub fn decode_entry(bytes: &[u8]) -> Result<Entry, Unreadable> {
    Ok(postcard::from_bytes::<v1::Entry>(bytes)?.into())
}

pub fn encode_checkpoint(checkpoint: &Checkpoint) -> Vec<u8> {
    append(&v1::Checkpoint::from(checkpoint), vec![VERSION])
}

pub fn decode_checkpoint(bytes: &[u8]) -> Result<Checkpoint, Unreadable> {
    match bytes.split_first() {
        Some((1, state)) => Ok(postcard::from_bytes::<v1::Checkpoint>(state)?.into()),
        other => Err(Unreadable::Newer(other.map_or(0, |(version, _)| *version))),
    }
}

fn append(value: &impl serde::Serialize, bytes: Vec<u8>) -> Vec<u8> {
    // Postcard fails only on sequences of unknown length, and there are none.
    postcard::to_extend(value, bytes).unwrap_or_default()
}
