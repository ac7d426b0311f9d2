//! Getting a cluster past a record that cannot be read or folded.
//!
//! The record stays in the stream. A copy of it in a bucket of its own tells every node to pass over it.

use std::collections::HashSet;

use async_nats::jetstream::stream::RawMessageErrorKind;

use super::{
    fault::Fault,
    options::NatsOptions,
    resources::{self, Resources},
};
use crate::{
    log::{Unavailable, format::Record, tables},
    store::Place,
};

/// The checksum keeps a mark from meaning another record in a stream that was created anew.
fn name_of(place: Place) -> String {
    format!("{}-{:08x}", place.number, place.check)
}

#[derive(Default)]
pub struct SkipMarks(HashSet<String>);

impl SkipMarks {
    pub async fn read(resources: &Resources) -> Result<Self, Fault> {
        Ok(Self(match resources.skipped().await? {
            Some(bucket) => bucket.names().await?.into_iter().collect(),
            None => HashSet::new(),
        }))
    }

    pub fn has(&self, place: Place) -> bool {
        !self.0.is_empty() && self.0.contains(&name_of(place))
    }
}

/// Returns the name of the object that now holds the record.
pub async fn skip(options: &NatsOptions, sequence: u64) -> Result<String, Unavailable> {
    mark(options, sequence).await.map_err(|fault| Unavailable(fault.cause().into()))
}

async fn mark(options: &NatsOptions, sequence: u64) -> Result<String, Fault> {
    let resources = Resources::ensure(&resources::connect(options).await?, options).await?;
    let payload = match resources.stream.get_raw_message(sequence).await {
        Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => {
            return Err(Fault::Fatal(format!("the cluster's log has no entry {sequence}; check --nats-prefix")));
        }
        message => message?.payload,
    };
    let large = match Record::decode(&payload) {
        Ok((Record::Large { object }, _)) => resources.objects.get(&object).await?,
        _ => None,
    };
    let name = name_of(Place { number: sequence, check: tables::crc(&payload) });
    resources.ensure_skipped(options).await?.put(&name, large.as_deref().unwrap_or(&payload)).await?;
    Ok(name)
}
