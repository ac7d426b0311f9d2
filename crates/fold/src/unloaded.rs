//! Symbols that left the board long ago. Their bars are only in the archive, until an entry reloads them.

use std::sync::Arc;

use minicbor::{Decode, Encode};
use tickwire_model::{Action, Symbol, limits, stored};

use crate::{Board, Body, Presence, Rules, profile::Ranks, row::Row};

/// Symbols that have left the board, whose rows are kept. Past this the older half is unloaded.
const RETIRED_KEPT: usize = limits::SYMBOLS;
/// New rows between two tries, since rows with splits stay however many they are.
const TRY_EVERY: usize = 1024;

/// What its bars cannot tell.
#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct UnloadedSymbol {
    #[n(0)]
    pub market: Option<String>,
    #[n(1)]
    ranks: Ranks,
    #[n(2)]
    has_trades: bool,
    #[cbor(n(3), with = "stored")]
    dropped_from: Vec<Arc<str>>,
}

impl UnloadedSymbol {
    pub(crate) fn restore(self, row: &mut Row) {
        (row.facts.ranks, row.facts.has_trades, row.facts.dropped_from) =
            (self.ranks, self.has_trades, self.dropped_from);
    }
}

impl Board {
    pub fn is_unloaded(&self, symbol: &Symbol) -> bool {
        self.unloaded.contains_key(symbol)
    }

    pub fn has_unloaded(&self) -> bool {
        !self.unloaded.is_empty()
    }

    /// Whether it has a row or is unloaded.
    pub fn knows(&self, symbol: &Symbol) -> bool {
        self.row(symbol).is_some() || self.is_unloaded(symbol)
    }

    /// Those that have to be reloaded before an entry can be folded.
    pub fn unloaded_in<'a>(&'a self, body: &'a Body) -> impl Iterator<Item = &'a Symbol> {
        let (ticks, edited) = match body {
            Body::Ticks { ticks, .. } if self.has_unloaded() => (&ticks[..], None),
            Body::Edit(edit) if !matches!(edit.action, Action::Reload) => (&[][..], Some(&edit.symbol)),
            _ => (&[][..], None),
        };
        ticks.iter().map(|tick| &tick.symbol).chain(edited).filter(|symbol| self.is_unloaded(symbol))
    }

    /// Before a row is added. The older rules forget them altogether.
    pub(crate) fn unload_retired(&mut self) {
        let is_older = self.rules == Rules::Older;
        if self.rows.len() - self.members <= RETIRED_KEPT || !(is_older || self.rows.len().is_multiple_of(TRY_EVERY)) {
            return;
        }
        let may_go = |row: &Row| row.facts.presence == Presence::Retired && (is_older || row.splits().is_empty());
        let mut ages: Vec<_> =
            self.rows.iter().zip(0..).filter(|(row, _)| may_go(row)).map(|(row, at)| (row.position, at)).collect();
        if ages.len() <= RETIRED_KEPT / 2 {
            return;
        }
        let cut: (u64, usize) = *ages.select_nth_unstable(RETIRED_KEPT / 2).1;
        let mut kept = Vec::new();
        for (at, row) in std::mem::take(&mut self.rows).into_iter().enumerate() {
            if !may_go(&row) || (row.position, at) > cut {
                kept.push(row);
            } else if !is_older && row.latest_bars.day().is_some() {
                let (market, facts) = (self.markets.name(row.market), row.facts);
                let (ranks, has_trades, dropped_from) = (facts.ranks, facts.has_trades, facts.dropped_from);
                self.unloaded.insert(row.quote.symbol, UnloadedSymbol { market, ranks, has_trades, dropped_from });
            }
        }
        self.replace_rows(kept.into_iter());
    }
}
