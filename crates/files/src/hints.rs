//! The readings that a refusal may offer. Each has been tried.

use std::{fs::File, path::Path};

use jiff::civil::Time;
use tickwire_model::Tick;

use crate::{FileRefusal, ReadOptions, read, refusal::Fix};

/// What all tries together may read. A larger file gets no hint.
const TRIED_BYTES: u64 = 512 << 20;
const MOST_TRIES: u64 = 24;
const MOST_HINTS: usize = 4;

pub struct Hint {
    pub options: ReadOptions,
    /// The row that stands for it: its oldest.
    pub first: Tick,
    has_more_rows: bool,
}

/// Options that get past a refusal, and past those that come behind it. Empty if no flag helps.
pub fn find(file: &File, path: Option<&Path>, options: &ReadOptions, refusal: &FileRefusal) -> Vec<Hint> {
    let mut tries = (TRIED_BYTES / file.metadata().map_or(TRIED_BYTES, |file| file.len().max(1))).min(MOST_TRIES);
    let choices = |fix: Option<Fix>, options: &ReadOptions| fix.map(|fix| fix.applied_to(options)).unwrap_or_default();
    let (mut untried, mut hints) = (choices(refusal.fix.clone(), options), Vec::new());
    // Those that need the fewest flags win, since a sheet of notes can be read too with enough of them.
    while !untried.is_empty() && !hints.iter().any(|hint: &Hint| hint.has_more_rows) {
        for options in std::mem::take(&mut untried) {
            let Some(left) = tries.checked_sub(1) else { break };
            tries = left;
            match read(file, path, &options, &|_, _| {}) {
                Ok(prices) => {
                    let mut ticks = prices.ticks();
                    let (first, has_more_rows) = (ticks.next(), ticks.next().is_some());
                    hints.extend(first.map(|first| Hint { options, first, has_more_rows }));
                }
                Err(refusal) => untried.extend(choices(refusal.fix, &options)),
            }
        }
    }
    if hints.iter().any(|hint| hint.has_more_rows) {
        hints.retain(|hint| hint.has_more_rows);
    }
    hints.truncate(MOST_HINTS);
    hints
}

impl Hint {
    /// With the month by name, so that no order of day and month hides a difference.
    pub fn first_row(&self) -> String {
        let Tick { symbol, price, time, .. } = &self.first;
        let local = time.unwrap_or_default().to_zoned_datetime(self.options.timezone.clone());
        let form = if local.time() == Time::MIN { "%-d %b %Y" } else { "%-d %b %Y %R %Z" };
        format!("{symbol} at {price} on {}", local.strftime(form))
    }
}
