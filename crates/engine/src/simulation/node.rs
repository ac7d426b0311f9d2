//! A fold with its archive, and how two of them are compared.

use std::sync::Arc;

use jiff::tz::TimeZone;
use rust_decimal::Decimal;
use tickwire_fold::State;
use tickwire_model::alert::Condition;
use tickwire_model::{Bar, Interval, Quote, Symbol, time::ALL_TIME};

use super::{plain::MODELLED, wild::WILD};
use crate::{
    archive::{Archive, PeriodEnd},
    fanout::{Fanout, StreamSettings},
    health::Health,
    hub::{core::Core, storage},
    log::{
        format::{self, Format},
        tables,
    },
    store::Store,
};

const ZONE: &str = "America/New_York";

pub struct SimulatedNode {
    pub core: Arc<Core>,
    pub store: Arc<Store>,
    pub health: Arc<Health>,
}

/// Its start, its four prices and its volume.
type PlainCandle = (i64, [Decimal; 4], Option<Decimal>);

/// What a user sees of a symbol.
#[derive(Debug, PartialEq)]
pub struct Shown {
    pub quote: Option<Quote>,
    /// Starts, with open, high, low and close, and volume.
    pub candles: [Vec<PlainCandle>; 4],
    /// Quantities and costs.
    pub holdings: Vec<[Option<Decimal>; 2]>,
    pub conditions: Vec<Condition>,
}

fn empty_state() -> State {
    State::new(1, TimeZone::get(ZONE).unwrap())
}

impl SimulatedNode {
    pub fn empty() -> Self {
        let first = format::encode_checkpoint(&empty_state().checkpoint(), Format::Newest);
        let create = |db: &_| storage::create_tables(db, ZONE).and_then(|()| tables::put_checkpoint(db, 0, &first));
        Self::on(Store::in_memory(&create).unwrap())
    }

    /// With what it had saved, and nothing else.
    pub fn after_crash(&self) -> Self {
        Self::on(self.store.after_crash().unwrap())
    }

    fn on(store: Store) -> Self {
        let (store, health) = (Arc::new(store), Arc::<Health>::default());
        // With no history to keep, a checkpoint is not whole, and a log keeps the one before it too.
        let history = if fastrand::bool() { 0 } else { 1000 };
        let fanout = Fanout::new(StreamSettings { history, ..StreamSettings::default() }, 1);
        let core = Core::new(empty_state(), fanout, Archive::new(store.clone()).unwrap(), health.clone());
        Self { core: core.into(), store, health }
    }

    pub fn bars(&self, symbol: &Symbol, interval: Interval) -> Vec<Bar> {
        self.core.page(symbol, interval, &ALL_TIME, PeriodEnd::Oldest, 1 << 20).unwrap().bars
    }

    pub fn shown(&self, symbol: &Symbol) -> Shown {
        let candles = Interval::ALL.map(|interval| {
            let bars = self.bars(symbol, interval).into_iter();
            bars.map(|bar| (bar.start, bar.shown(interval).figures(), bar.volume)).collect()
        });
        let state = self.core.state.lock();
        let items = state.lists().all().iter().flat_map(|saved| &saved.list.items);
        Shown {
            quote: state.board().quote(symbol).cloned(),
            candles,
            holdings: items.filter(|item| item.symbol == *symbol).map(|item| [item.quantity, item.cost]).collect(),
            conditions: state.alerts().watches(Some(symbol)).map(|watch| watch.condition).collect(),
        }
    }

    fn bars_as_given(&self, symbol: &Symbol, interval: Interval) -> Vec<Bar> {
        self.core.page_as_given(symbol, interval, &ALL_TIME, PeriodEnd::Oldest, 1 << 20).unwrap().0.bars
    }

    pub fn assert_like(&self, reference: &Self, name: &str) {
        let [ours, theirs] = [self, reference].map(|node| node.core.capture(None));
        if format::digest(ours.clone()) != format::digest(theirs.clone()) {
            panic!("{name} differs in {}", format::differences(ours, theirs).join(", "));
        }
        for symbol in MODELLED.iter().chain(&WILD).map(|name| name.parse().unwrap()) {
            for interval in Interval::ALL {
                let [ours, theirs] = [self, reference].map(|node| node.bars_as_given(&symbol, interval));
                let (extra, lacking) =
                    (ours.iter().find(|bar| !theirs.contains(bar)), theirs.iter().find(|bar| !ours.contains(bar)));
                assert!(
                    ours == theirs,
                    "of the {} candles of {symbol}, {name} has {extra:?} and lacks {lacking:?}",
                    interval.name()
                );
            }
        }
    }
}
