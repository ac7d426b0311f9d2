//! Entries, checkpoints and parts of the archive as bytes.

use ring::digest::SHA256;
use tickwire_fold::{Body, Checkpoint, Entry, Excerpt};
use tickwire_model::Basis;

use super::{
    ArchiveIndex,
    codec::{Format, Unreadable, positional, tagged},
    v1, v2,
};

pub fn encode_entry(entry: &Entry) -> Vec<u8> {
    tagged(entry)
}

/// The start of an epoch, as a store of any version can hold it.
pub fn encode_epoch(epoch: u64) -> Vec<u8> {
    v1::Entry::of(&Entry::new(Body::Epoch(epoch))).map(|entry| positional(&[], &entry)).unwrap_or_default()
}

pub fn decode_entry(bytes: &[u8]) -> Result<Entry, Unreadable> {
    match bytes.split_first() {
        // Version 1 has no version byte here, and starts with one of these.
        Some((0 | 1, _)) => Ok(postcard::from_bytes::<v1::Entry>(bytes)?.into()),
        Some((2, entry)) => Ok(postcard::from_bytes::<v2::Entry>(entry)?.into()),
        Some((3, entry)) => Ok(minicbor::decode(entry)?),
        _ => Err(Unreadable::version_of(bytes)),
    }
}

pub fn encode_checkpoint(checkpoint: &Checkpoint, format: Format) -> Vec<u8> {
    if format == Format::Compatible {
        let version = if checkpoint.beyond_version_1 { 2 } else { 1 };
        let older =
            positional(&[version], &(v1::Checkpoint::from(checkpoint), v2::CheckpointAdditions::of(checkpoint)));
        if decode_checkpoint(&older).is_ok_and(|read| digest(read) == digest(checkpoint.clone())) {
            return older;
        }
    }
    tagged(checkpoint)
}

pub fn decode_checkpoint(bytes: &[u8]) -> Result<Checkpoint, Unreadable> {
    match bytes.split_first() {
        Some((&version @ (1 | 2), state)) => {
            let (base, additions) = postcard::take_from_bytes::<v1::Checkpoint>(state)?;
            let mut checkpoint = Checkpoint { beyond_version_1: version > 1, ..base.into() };
            if !additions.is_empty() {
                postcard::from_bytes::<v2::CheckpointAdditions>(additions)?.add_to(&mut checkpoint);
            }
            Ok(checkpoint)
        }
        Some((3, state)) => Ok(minicbor::decode(state)?),
        _ => Err(Unreadable::version_of(bytes)),
    }
}

/// The same for any two folds of the same entries, in hex.
pub fn digest(checkpoint: Checkpoint) -> String {
    let digest = ring::digest::digest(&SHA256, &tagged(&checkpoint.into_comparable()));
    digest.as_ref().iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn encode_archive_part(excerpts: &[Excerpt], format: Format) -> Vec<u8> {
    let fits_version_2 = || excerpts.iter().flat_map(|excerpt| &excerpt.bars).all(|bar| bar.basis == Basis::Unstated);
    if format == Format::Compatible && fits_version_2() {
        return positional(&[2], &excerpts.iter().map(v2::Excerpt::from).collect::<Vec<_>>());
    }
    tagged(&excerpts)
}

pub fn decode_archive_part(bytes: &[u8]) -> Result<Vec<Excerpt>, Unreadable> {
    match bytes.split_first() {
        Some((2, part)) => Ok(postcard::from_bytes::<Vec<v2::Excerpt>>(part)?.into_iter().map(Into::into).collect()),
        Some((3, part)) => Ok(minicbor::decode(part)?),
        _ => Err(Unreadable::version_of(bytes)),
    }
}

pub fn encode_archive_index(index: &ArchiveIndex, format: Format) -> Vec<u8> {
    match format {
        Format::Newest => tagged(index),
        Format::Compatible => positional(&[2], index),
    }
}

pub fn decode_archive_index(bytes: &[u8]) -> Result<ArchiveIndex, Unreadable> {
    match bytes.split_first() {
        Some((2, index)) => Ok(postcard::from_bytes(index)?),
        Some((3, index)) => Ok(minicbor::decode(index)?),
        _ => Err(Unreadable::version_of(bytes)),
    }
}

/// Names the parts in which two states differ, as far as the digest covers them.
pub fn differences(one: Checkpoint, other: Checkpoint) -> Vec<String> {
    fn differ<T: minicbor::Encode<()>>(one: &T, other: &T) -> bool {
        tagged(one) != tagged(other)
    }
    let (one, other) = (one.into_comparable(), other.into_comparable());
    let rows = one.rows.iter().zip(&other.rows).filter(|(one, other)| differ(one, other));
    let mut parts: Vec<_> = rows.map(|(row, _)| format!("the symbol {}", row.quote.symbol)).collect();
    let others = [
        ("the id of the last event", one.id() != other.id()),
        ("the number of symbols", one.rows.len() != other.rows.len()),
        ("the markets", differ(&one.markets, &other.markets)),
        ("the lists", differ(&one.lists, &other.lists)),
        ("the alerts", differ(&one.alerts, &other.alerts)),
        (
            "the people",
            one.people.len() != other.people.len()
                || one.people.iter().zip(&other.people).any(|(a, b)| differ(&**a, &**b)),
        ),
        ("the channels", differ(&one.channels, &other.channels)),
        ("the idempotency keys", differ(&one.receipts, &other.receipts)),
    ];
    parts.extend(others.into_iter().filter(|(_, differs)| *differs).map(|(part, _)| part.into()));
    if parts.is_empty() && differ(&one, &other) {
        parts.push("the rest of the state".into());
    }
    parts
}
