//! The recent trades, so that one can be taken back.

use std::collections::VecDeque;

use jiff::Timestamp;
use rust_decimal::Decimal;
use tickwire_model::{Session, Symbol, Tick, tick::TickKind, time};

const TRADES_KEPT: usize = 200_000;

/// An exchange, and its number for a trade.
pub type Id = (u8, u64);

struct AlpacaTrade {
    symbol: Symbol,
    id: Id,
    price: Decimal,
    size: Option<Decimal>,
    time: Timestamp,
    session: Option<Session>,
    kind: TickKind,
}

#[derive(Default)]
pub struct Ledger(VecDeque<AlpacaTrade>);

impl AlpacaTrade {
    fn tick(&self) -> Tick {
        Tick {
            size: self.size,
            session: self.session,
            kind: self.kind,
            ..Tick::new(self.symbol.clone(), self.price).at(self.time)
        }
    }
}

impl Ledger {
    pub fn note(&mut self, id: Id, tick: &Tick) {
        let Tick { price, size, session, kind, time: Some(time), .. } = *tick else { return };
        if self.0.len() == TRADES_KEPT {
            self.0.pop_front();
        }
        self.0.push_back(AlpacaTrade { symbol: tick.symbol.clone(), id, price, size, time, session, kind });
    }

    /// The trade, and the first, last, highest and lowest of each session that its minute has without it.
    pub fn withdraw(&mut self, symbol: &Symbol, id: Id) -> Option<(Tick, Vec<Tick>)> {
        let at = self.0.iter().rposition(|trade| trade.id == id && trade.symbol == *symbol)?;
        let gone = self.0.remove(at)?;
        let minute = |trade: &AlpacaTrade| time::floor_second(trade.time).div_euclid(60);
        let is_beside = |trade: &&AlpacaTrade| {
            minute(trade) == minute(&gone) && trade.kind == TickKind::Trade && trade.symbol == *symbol
        };
        let beside: Vec<_> = self.0.iter().filter(is_beside).collect();
        let figures = |session| {
            let all = || beside.iter().filter(move |trade| trade.session == session);
            let (first, last) = (all().min_by_key(|trade| trade.time), all().max_by_key(|trade| trade.time));
            [first, all().min_by_key(|trade| trade.price), all().max_by_key(|trade| trade.price), last]
        };
        let sessions = [Some(Session::Pre), None, Some(Session::Regular), Some(Session::Post)];
        Some((gone.tick(), sessions.into_iter().flat_map(figures).flatten().map(|trade| trade.tick()).collect()))
    }
}
