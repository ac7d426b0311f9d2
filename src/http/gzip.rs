//! Gzip for streams, flushed on every write so that no event waits in the compressor.
//!
//! A compressor takes 300 KiB, so no stream has its own. A stream keeps the end of what it has sent, which a
//! thread's compressor is given as its dictionary. Streams that have sent the same share the result.

use std::{
    cell::RefCell,
    collections::VecDeque,
    convert::Infallible,
    io,
    sync::{Arc, LazyLock},
};

use bytes::Bytes;
use flate2::{Compress, Compression, Crc, FlushCompress};
use futures_util::{Stream, StreamExt, stream};
use parking_lot::Mutex;
use tickwire_engine::fanout::{Budget, Charge};

/// Of what it has sent, a stream keeps so much.
pub const BYTES: usize = 4 << 10;
const WINDOW_BITS: u8 = 13;
const STEPS_KEPT: usize = 16;
/// Without a name or a time.
const HEADER: &[u8] = &[0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff];
/// A stored block of no bytes, which may stand between two flushed chunks.
pub const EMPTY_BLOCK: &[u8] = &[0, 0, 0, 0xff, 0xff];
const LAST_BLOCK: &[u8] = &[3, 0];

static RECENT: LazyLock<Mutex<VecDeque<Arc<PackedChunk>>>> = LazyLock::new(Mutex::default);

thread_local! {
    static COMPRESSOR: RefCell<Compress> = Compress::new_with_window_bits(Compression::new(3), false, WINDOW_BITS).into();
}

/// One chunk, packed for the streams whose text ends in `before`.
struct PackedChunk {
    before: Arc<[u8]>,
    chunk: Box<[u8]>,
    packed: Bytes,
    after: Arc<[u8]>,
}

impl PackedChunk {
    fn shared(before: &Arc<[u8]>, chunk: &[u8]) -> io::Result<Arc<Self>> {
        let fits =
            |step: &&Arc<Self>| *step.chunk == *chunk && (Arc::ptr_eq(&step.before, before) || step.before == *before);
        if let Some(step) = RECENT.lock().iter().find(fits) {
            return Ok(step.clone());
        }
        let text = [before, &chunk[chunk.len().saturating_sub(BYTES)..]].concat();
        let after = text[text.len().saturating_sub(BYTES)..].into();
        let step =
            Arc::new(Self { before: before.clone(), chunk: chunk.into(), packed: pack(before, chunk)?.into(), after });
        let mut recent = RECENT.lock();
        recent.truncate(STEPS_KEPT - 1);
        recent.push_front(step.clone());
        Ok(step)
    }
}

fn pack(before: &[u8], chunk: &[u8]) -> io::Result<Box<[u8]>> {
    // Room for text that does not pack at all, so that one call takes it all.
    let mut packed = Vec::with_capacity(chunk.len() + chunk.len() / 8 + 128);
    COMPRESSOR.with_borrow_mut(|compressor| {
        compressor.reset();
        compressor.set_dictionary(before)?;
        compressor.compress_vec(chunk, &mut packed, FlushCompress::Sync)
    })?;
    Ok(packed.into())
}

pub fn compress(
    budget: Budget,
    charge: Charge,
    chunks: impl Stream<Item = Result<Bytes, Infallible>> + Unpin,
) -> impl Stream<Item = io::Result<Bytes>> {
    let start = Some((chunks, Arc::<[u8]>::from([]), Crc::new(), (budget, charge)));
    let body = stream::unfold(start, async |state| {
        let (mut chunks, sent, mut crc, account) = state?;
        let Some(Ok(chunk)) = chunks.next().await else {
            return Some((
                Ok([LAST_BLOCK, &crc.sum().to_le_bytes(), &crc.amount().to_le_bytes()].concat().into()),
                None,
            ));
        };
        crc.update(&chunk);
        Some(match PackedChunk::shared(&sent, &chunk) {
            Ok(step) => (Ok(account.0.hold(step.packed.clone())), Some((chunks, step.after.clone(), crc, account))),
            Err(error) => (Err(error), None),
        })
    });
    stream::iter([Ok(HEADER.into())]).chain(body)
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[tokio::test]
    async fn streams_that_share_some_chunks_each_unpack_to_their_own() {
        let (mut random, budget) = (fastrand::Rng::with_seed(1), Budget::new(1 << 20));
        let mut chunk = |size| {
            (0..random.usize(1..size))
                .map(|_| if size > 9000 { random.u8(..) } else { random.u8(b'a'..b'e') })
                .collect::<Bytes>()
        };
        let chunks = [300, 300, 9000, 130_000, 20, 300, 5000].map(&mut chunk);
        for left_out in [9, 9, 0, 2, 3, 4] {
            let own: Vec<_> =
                (0..).zip(&chunks).filter(|(place, _)| *place != left_out).map(|(_, chunk)| chunk.clone()).collect();
            let packed = compress(budget.clone(), budget.charge(BYTES), stream::iter(own.clone()).map(Ok));
            let (packed, mut text) = (packed.map(Result::unwrap).collect::<Vec<_>>().await.concat(), Vec::new());
            flate2::read::GzDecoder::new(&packed[..]).read_to_end(&mut text).unwrap();
            assert!(text == own.concat(), "without chunk {left_out}");
        }
        assert_eq!(budget.used(), 0);
    }
}
