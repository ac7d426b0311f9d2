//! What is stored, apart from the API's types, with one file for each version.
//!
//! Postcard writes fields and variants by position, so nothing in a released version may change.

mod record;
mod scalar;
mod v1;
mod v2;

pub use record::{Manifest, Pointer, Record};
pub use v2::ArchiveIndex;

use tickwire_fold::{Checkpoint, Entry, Excerpt};

/// The newest version.
pub const VERSION: u8 = 2;

#[derive(Debug, thiserror::Error)]
pub enum Unreadable {
    #[error("format version {0} is not known")]
    Newer(u8),
    #[error("{0}")]
    Malformed(#[from] postcard::Error),
}

/// Version 1 has no version byte here. It starts with 0 or 1, so later versions can have one.
pub fn encode_entry(entry: &Entry) -> Vec<u8> {
    match v2::Entry::of(entry) {
        Some(entry) => append(&entry, vec![2]),
        None => v1::Entry::of(entry).map(|entry| append(&entry, Vec::new())).unwrap_or_default(),
    }
}

pub fn decode_entry(bytes: &[u8]) -> Result<Entry, Unreadable> {
    match bytes.split_first() {
        Some((2, entry)) => Ok(postcard::from_bytes::<v2::Entry>(entry)?.into()),
        _ => Ok(postcard::from_bytes::<v1::Entry>(bytes)?.into()),
    }
}

pub fn encode_checkpoint(checkpoint: &Checkpoint) -> Vec<u8> {
    let version = if checkpoint.beyond_version_1 { 2 } else { 1 };
    append(&(v1::Checkpoint::from(checkpoint), v2::CheckpointAdditions::of(checkpoint)), vec![version])
}

pub fn decode_checkpoint(bytes: &[u8]) -> Result<Checkpoint, Unreadable> {
    let Some((&version @ 1..=VERSION, state)) = bytes.split_first() else { return Err(newer(bytes)) };
    let (base, additions) = postcard::take_from_bytes::<v1::Checkpoint>(state)?;
    let mut checkpoint = Checkpoint { beyond_version_1: version > 1, ..base.into() };
    if !additions.is_empty() {
        postcard::from_bytes::<v2::CheckpointAdditions>(additions)?.add_to(&mut checkpoint);
    }
    Ok(checkpoint)
}

pub fn encode_archive_part(excerpts: &[Excerpt]) -> Vec<u8> {
    append(&excerpts.iter().map(v2::Excerpt::from).collect::<Vec<_>>(), vec![2])
}

pub fn decode_archive_part(bytes: &[u8]) -> Result<Vec<Excerpt>, Unreadable> {
    let Some((2, part)) = bytes.split_first() else { return Err(newer(bytes)) };
    Ok(postcard::from_bytes::<Vec<v2::Excerpt>>(part)?.into_iter().map(Into::into).collect())
}

pub fn encode_archive_index(index: &ArchiveIndex) -> Vec<u8> {
    append(index, vec![2])
}

pub fn decode_archive_index(bytes: &[u8]) -> Result<ArchiveIndex, Unreadable> {
    let Some((2, index)) = bytes.split_first() else { return Err(newer(bytes)) };
    Ok(postcard::from_bytes(index)?)
}

fn newer(bytes: &[u8]) -> Unreadable {
    Unreadable::Newer(bytes.first().copied().unwrap_or_default())
}

fn append(value: &impl serde::Serialize, bytes: Vec<u8>) -> Vec<u8> {
    // Postcard fails only on sequences of unknown length, and there are none.
    postcard::to_extend(value, bytes).unwrap_or_default()
}
