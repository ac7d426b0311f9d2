//! What is stored in JetStream: a format version, then postcard.

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::Fault;
use crate::log::Entry;

const VERSION: u8 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub enum Record {
    Entry {
        nonce: u64,
        entry: Entry,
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
    pub checkpoints: Vec<Checkpoint>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Checkpoint {
    pub object: String,
    /// The sequence after which it was taken. None for a fresh start, which takes effect where its
    /// manifest stands and which every node adopts.
    pub after: Option<u64>,
}

impl Record {
    pub fn encode(&self) -> Result<Bytes, Fault> {
        Ok(postcard::to_extend(self, vec![VERSION])?.into())
    }

    /// None for a message that Tickwire did not write, which every node skips alike.
    pub fn decode(bytes: &[u8]) -> Result<Option<Self>, Fault> {
        match bytes.split_first() {
            Some((&VERSION, record)) => Ok(postcard::from_bytes(record).ok()),
            // Versions stay below the first printable character, so stray text is not taken for one.
            Some((&version, _)) if (VERSION..b'\t').contains(&version) => Err(Fault::Fatal(format!(
                "the cluster stores format version {version}, and this Tickwire reads up to {VERSION}; upgrade it"
            ))),
            _ => Ok(None),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_newer_format_stops_the_node_and_stray_text_does_not() {
        assert!(matches!(Record::decode(&[2, 0]), Err(Fault::Fatal(_))));
        assert!(matches!(Record::decode(b"hello"), Ok(None)));
    }

    #[test]
    fn version_1_keeps_its_layout() {
        let checkpoints = vec![Checkpoint { object: "c".into(), after: Some(7) }];
        let manifest = Record::Manifest(Manifest { timezone: "UTC".into(), checkpoints });
        assert_eq!(manifest.encode().unwrap(), &b"\x01\x02\x03UTC\x01\x01c\x01\x07"[..]);
        assert_eq!(Record::Large { object: "e".into() }.encode().unwrap(), &b"\x01\x01\x01e"[..]);
    }
}
