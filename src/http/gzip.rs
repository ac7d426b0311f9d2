//! Gzip for a stream, flushed on every write so that no event waits in the compressor.

use std::{
    convert::Infallible,
    io::{self, Write},
};

use bytes::Bytes;
use flate2::{Compression, write::GzEncoder};
use futures_util::{Stream, StreamExt, stream};

use crate::fanout::Charge;

/// What one compressor holds.
pub const BYTES: usize = 300 << 10;

pub fn compress(
    charge: Charge,
    chunks: impl Stream<Item = Result<Bytes, Infallible>> + Unpin,
) -> impl Stream<Item = io::Result<Vec<u8>>> {
    let start = Some((chunks, GzEncoder::new(Vec::new(), Compression::new(3)), charge));
    stream::unfold(start, async |state| {
        let (mut chunks, mut encoder, charge) = state?;
        let Some(Ok(chunk)) = chunks.next().await else { return Some((encoder.finish(), None)) };
        let written = encoder.write_all(&chunk).and_then(|()| encoder.flush());
        Some((written.map(|()| std::mem::take(encoder.get_mut())), Some((chunks, encoder, charge))))
    })
}
