//! Puts entries oldest first, in bounded memory.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, binary_heap::PeekMut},
};

use rust_decimal::Decimal;

use super::{FileEntry, Spool};
use crate::options::ColumnRole;

/// Sorted in memory at once.
const RUN_ENTRIES: usize = if cfg!(test) { 50 } else { 250_000 };
/// Times further apart are not in one night's change of the clocks.
const SAME_NIGHT: i64 = 2 * 3600;

/// What a symbol's entries so far tell of its next.
#[derive(Clone, Default)]
struct Past {
    /// In the hour that comes twice: the last time by its earlier reading, and whether the clocks have gone back.
    twice: Option<((i64, i32), bool)>,
    sides: [Option<Decimal>; 2],
}

/// How to complete a file's entries, which depends on their order in it.
#[derive(Clone, Copy, Default)]
pub struct Completion {
    pub symbols: usize,
    /// Trades may share a time, but bars cannot.
    pub has_unique_times: bool,
    pub repeats_sides: bool,
}

impl Completion {
    /// `entries` are in the file's order, or its reverse, whichever runs forward in time.
    pub fn apply(self, entries: impl Iterator<Item = FileEntry>) -> impl Iterator<Item = FileEntry> {
        let mut pasts = vec![Past::default(); self.symbols];
        entries.filter_map(move |mut entry| {
            if entry.later_by != 0 {
                let past = pasts.get_mut(entry.symbol as usize)?;
                self.choose_hour(&mut entry, past);
            }
            if self.repeats_sides {
                let known = &mut pasts.get_mut(entry.symbol as usize)?.sides;
                for (side, known) in entry.numbers[ColumnRole::Bid as usize..].iter_mut().zip(known) {
                    *known = side.or(*known);
                    *side = *known;
                }
                return entry.has_price().then_some(entry);
            }
            Some(entry)
        })
    }

    /// The clocks have gone back when a symbol's time does.
    fn choose_hour(self, entry: &mut FileEntry, past: &mut Past) {
        let (time, last) = (entry.instant(), past.twice.filter(|(last, _)| (entry.second - last.0).abs() < SAME_NIGHT));
        let is_back = last.is_some_and(|(last, is_back)| is_back || time < last);
        let is_again = self.has_unique_times && last.is_some_and(|(last, _)| last == time);
        past.twice = Some((time, is_back));
        let later_by = std::mem::take(&mut entry.later_by);
        if is_back || is_again {
            (entry.second, entry.offset) = (entry.second + i64::from(later_by), entry.offset - later_by);
        }
    }
}

/// Entries of one instant keep their order.
pub fn sort(mut entries: impl Iterator<Item = FileEntry>) -> Result<Spool, String> {
    let (mut runs, mut run) = (Vec::new(), Vec::new());
    loop {
        run.clear();
        run.extend(entries.by_ref().take(RUN_ENTRIES));
        if run.is_empty() {
            break;
        }
        let mut keys: Vec<_> = run.iter().map(FileEntry::instant).zip(0..).collect();
        keys.sort();
        runs.push(spooled(keys.into_iter().map(|(_, index): (_, u32)| run[index as usize]))?);
    }
    drop(run);
    let sorted =
        spooled(merge_by(runs.iter().map(|run| run.entries(false)), FileEntry::instant).map(|(_, entry)| entry))?;
    runs.iter().try_for_each(Spool::check).map(|()| sorted)
}

fn spooled(mut entries: impl Iterator<Item = FileEntry>) -> Result<Spool, String> {
    let mut spool = Spool::default();
    entries.try_for_each(|entry| spool.push(&entry))?;
    spool.seal().map(|()| spool)
}

/// Each item comes with the number of its source. Of equal ones, that of the earlier source is first.
pub fn merge_by<T, K: Ord, I: Iterator<Item = T>>(
    sources: impl Iterator<Item = I>,
    key: impl Fn(&T) -> K,
) -> impl Iterator<Item = (usize, T)> {
    let mut sources: Vec<_> = sources.map(|mut source| (source.next(), source)).collect();
    let firsts =
        sources.iter().enumerate().filter_map(|(index, (first, _))| Some(Reverse((key(first.as_ref()?), index))));
    let mut heap: BinaryHeap<_> = firsts.collect();
    std::iter::from_fn(move || {
        let mut top = heap.peek_mut()?;
        let index = top.0.1;
        let (head, source) = &mut sources[index];
        let item = std::mem::replace(head, source.next())?;
        match head {
            Some(next) => top.0.0 = key(next),
            None => _ = PeekMut::pop(top),
        }
        Some((index, item))
    })
}
