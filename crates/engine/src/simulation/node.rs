//! A fold with its archive, and how two of them are compared.

use std::sync::Arc;

use jiff::tz::TimeZone;
use tickwire_fold::State;
use tickwire_model::{Bar, Interval, Symbol, time::ALL_TIME};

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
