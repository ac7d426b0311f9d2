//! A message in JetStream: a format version, then postcard.

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use tickwire_fold::Entry;

use super::{Unreadable, VERSION, append, v1, v2};

#[derive(Debug, Serialize, Deserialize)]
pub enum Record<E = Entry> {
    Entry {
        nonce: u64,
        entry: E,
    },
    /// A record too large for one message. It is stored first, so the batch is all or nothing.
    Large {
        object: String,
    },
    Manifest(Manifest),
    /// A node cannot get to the current state; any node that has it writes a checkpoint.
    CheckpointWanted {
        nonce: u64,
    },
}

/// The checkpoints from which the stream can be folded. The last one in the stream counts.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Manifest {
    pub timezone: String,
    /// Oldest first.
    pub checkpoints: Vec<Pointer>,
}

/// Where a checkpoint is.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Pointer {
    pub object: String,
    /// The sequence after which it was taken. None for a fresh start, which takes effect where its
    /// manifest stands and which every node adopts.
    pub after: Option<u64>,
}

impl<E> Record<E> {
    fn convert<T>(self, convert: impl FnOnce(E) -> Option<T>) -> Option<Record<T>> {
        Some(match self {
            Self::Entry { nonce, entry } => Record::Entry { nonce, entry: convert(entry)? },
            Self::Large { object } => Record::Large { object },
            Self::Manifest(manifest) => Record::Manifest(manifest),
            Self::CheckpointWanted { nonce } => Record::CheckpointWanted { nonce },
        })
    }
}

fn read<E: Into<Entry> + DeserializeOwned>(bytes: &[u8]) -> Option<(Record, u64)> {
    let (record, rest) = postcard::take_from_bytes::<Record<E>>(bytes).ok()?;
    Some((record.convert(|entry| Some(entry.into()))?, rest.first_chunk().map_or(0, |seen| u64::from_le_bytes(*seen))))
}

impl Record {
    pub fn encode(self) -> Vec<u8> {
        if let Self::Entry { nonce, entry } = &self
            && let Some(entry) = v2::Entry::of(entry)
        {
            return append(&Record::Entry { nonce: *nonce, entry }, vec![2]);
        }
        self.convert(|entry| v1::Entry::of(&entry)).map(|record| append(&record, vec![1])).unwrap_or_default()
    }

    /// Adds the last sequence that its publisher has folded, after the end of what version 1 reads.
    pub fn sign(mut record: Vec<u8>, seen: u64) -> Vec<u8> {
        record.extend(seen.to_le_bytes());
        record
    }

    /// With what [`Self::sign`] added, or 0. None for a message that Tickwire did not write, which every node
    /// skips alike.
    pub fn decode(bytes: &[u8]) -> Result<Option<(Self, u64)>, Unreadable> {
        match bytes.split_first() {
            Some((1, record)) => Ok(read::<v1::Entry>(record)),
            Some((2, record)) => Ok(read::<v2::Entry>(record)),
            // Versions stay below the first printable character, so stray text is not taken for one.
            Some((&version, _)) if (VERSION..b'\t').contains(&version) => Err(Unreadable::Newer(version)),
            _ => Ok(None),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_newer_format_stops_the_node_and_stray_text_does_not() {
        assert!(matches!(Record::decode(&[VERSION + 1, 0]), Err(Unreadable::Newer(_))));
        assert!(matches!(Record::decode(b"hello"), Ok(None)));
    }

    #[test]
    fn version_1_keeps_its_layout() {
        let checkpoints = vec![Pointer { object: "c".into(), after: Some(7) }];
        let manifest = Record::Manifest(Manifest { timezone: "UTC".into(), checkpoints });
        assert_eq!(manifest.encode(), b"\x01\x02\x03UTC\x01\x01c\x01\x07");
        assert_eq!(Record::Large { object: "e".into() }.encode(), b"\x01\x01\x01e");
    }
}
