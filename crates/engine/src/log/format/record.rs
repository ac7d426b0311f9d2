//! A message in JetStream: a format version, then the record.

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use tickwire_fold::{Body, Entry};

use super::{
    codec::{Format, Unreadable, positional, tagged},
    v1, v2,
};

#[derive(Debug, Serialize, Deserialize, Encode, Decode)]
#[cbor(map)]
pub enum Record<E = Entry> {
    #[n(0)]
    Entry {
        #[n(0)]
        nonce: u64,
        #[n(1)]
        entry: E,
    },
    /// A record too large for one message. It is stored first, so the batch is all or nothing.
    #[n(1)]
    Large {
        #[n(0)]
        object: String,
    },
    #[n(2)]
    Manifest(#[n(0)] Manifest),
    /// A node cannot get to the current state; any node that has it writes a checkpoint.
    #[n(3)]
    CheckpointWanted {
        #[n(0)]
        nonce: u64,
    },
}

/// The checkpoints from which the stream can be folded. The last one in the stream counts.
#[derive(Debug, Clone, Serialize, Deserialize, Encode, Decode)]
#[cbor(map)]
pub struct Manifest {
    #[n(0)]
    pub timezone: String,
    /// Oldest first.
    #[n(1)]
    pub checkpoints: Vec<Pointer>,
}

/// Where a checkpoint is.
#[derive(Debug, Clone, Serialize, Deserialize, Encode, Decode)]
#[cbor(map)]
pub struct Pointer {
    #[n(0)]
    pub object: String,
    /// The sequence after which it was taken. None for a fresh start, which takes effect where its
    /// manifest stands and which every node adopts.
    #[n(1)]
    pub after: Option<u64>,
}

impl<E> Record<E> {
    fn convert<T>(&self, convert: impl FnOnce(&E) -> Option<T>) -> Option<Record<T>> {
        Some(match self {
            Self::Entry { nonce, entry } => Record::Entry { nonce: *nonce, entry: convert(entry)? },
            Self::Large { object } => Record::Large { object: object.clone() },
            Self::Manifest(manifest) => Record::Manifest(manifest.clone()),
            Self::CheckpointWanted { nonce } => Record::CheckpointWanted { nonce: *nonce },
        })
    }
}

/// With the bytes behind it.
fn read_positional<E: Into<Entry> + DeserializeOwned>(bytes: &[u8]) -> Result<(Record, &[u8]), Unreadable> {
    let (record, rest) = postcard::take_from_bytes::<Record<E>>(bytes)?;
    let record = match record {
        Record::Entry { nonce, entry } => Record::Entry { nonce, entry: entry.into() },
        Record::Large { object } => Record::Large { object },
        Record::Manifest(manifest) => Record::Manifest(manifest),
        Record::CheckpointWanted { nonce } => Record::CheckpointWanted { nonce },
    };
    Ok((record, rest))
}

impl Record {
    pub fn encode(&self, format: Format) -> Vec<u8> {
        let newest = tagged(self);
        if format == Format::Newest {
            return newest;
        }
        // Reading it back shows a loss without a rule for each field. A status has all that it says in its words too.
        let is_status =
            matches!(self, Self::Entry { entry, .. } if matches!(entry.body, Body::Status(_) | Body::NamedStatus(_)));
        let is_whole = |older: &Vec<u8>| {
            is_status || Self::decode(older).is_ok_and(|(read, _)| tagged(&read.under_rules_of(self)) == newest)
        };
        let version_1 = self.convert(v1::Entry::of).map(|record| positional(&[1], &record));
        let version_2 = || self.convert(v2::Entry::of).map(|record| positional(&[2], &record));
        version_1.filter(is_whole).or_else(|| version_2().filter(is_whole)).unwrap_or(newest)
    }

    /// An older format stands for older rules, which is no loss.
    fn under_rules_of(mut self, other: &Self) -> Self {
        if let (Self::Entry { entry, .. }, Self::Entry { entry: other, .. }) = (&mut self, other) {
            entry.rules = other.rules;
        }
        self
    }

    /// Adds the last sequence that its publisher has folded, after the end of the record itself.
    pub fn sign(mut record: Vec<u8>, seen: u64) -> Vec<u8> {
        record.extend(seen.to_le_bytes());
        record
    }

    /// With what [`Self::sign`] added, or 0.
    pub fn decode(bytes: &[u8]) -> Result<(Self, u64), Unreadable> {
        let (record, rest) = match bytes.split_first() {
            Some((1, record)) => read_positional::<v1::Entry>(record)?,
            Some((2, record)) => read_positional::<v2::Entry>(record)?,
            Some((3, record)) => {
                let mut decoder = minicbor::Decoder::new(record);
                (decoder.decode()?, &record[decoder.position()..])
            }
            _ => return Err(Unreadable::version_of(bytes)),
        };
        Ok((record, rest.first_chunk().map_or(0, |seen| u64::from_le_bytes(*seen))))
    }
}

#[cfg(test)]
mod tests {
    use jiff::Timestamp;
    use tickwire_model::Tick;

    use super::*;
    use crate::log::format::VERSION;

    fn record_of(tick: Tick) -> Record {
        Record::Entry {
            nonce: 7,
            entry: Entry::new(Body::Ticks { received: Timestamp::UNIX_EPOCH, ticks: vec![tick] }),
        }
    }

    #[test]
    fn what_cannot_be_read_is_an_error_of_its_kind() {
        assert!(matches!(Record::decode(&[VERSION + 1, 0]), Err(Unreadable::Newer(_))));
        assert!(matches!(Record::decode(b"hello"), Err(Unreadable::Foreign)));
        assert!((1..=VERSION).all(|version| Record::decode(&[version, 0xff]).is_err()));
    }

    #[test]
    fn version_1_keeps_its_layout() {
        let checkpoints = vec![Pointer { object: "c".into(), after: Some(7) }];
        let manifest = Record::Manifest(Manifest { timezone: "UTC".into(), checkpoints });
        assert_eq!(manifest.encode(Format::Compatible), b"\x01\x02\x03UTC\x01\x01c\x01\x07");
        assert_eq!(Record::Large { object: "e".into() }.encode(Format::Compatible), b"\x01\x01\x01e");
    }

    #[test]
    fn older_nodes_get_the_oldest_version_that_loses_nothing() {
        let trade = Tick::new("A".parse().unwrap(), 1.into());
        assert_eq!(record_of(trade.clone()).encode(Format::Compatible)[0], 1);
        assert_eq!(record_of(trade.clone().bid(1.into())).encode(Format::Compatible)[0], 2);
        assert_eq!(record_of(trade).encode(Format::Newest)[0], 3);
    }
}
