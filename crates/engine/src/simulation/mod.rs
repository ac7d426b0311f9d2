//! The whole core on virtual time, under random inputs and faults that one seed decides.
//!
//! Each input goes into a SQLite log, which gives it its place. From there it reaches a cluster, whose nodes lag,
//! crash and join, and a reference to which nothing ever happens. All must agree on the digest and on every candle,
//! and with a plain model. Only JetStream is stood in for: the folds, archives, formats and the SQLite log are real.
//!
//! `TICKWIRE_SIMULATE=10m` runs new seeds for that long, and `TICKWIRE_SEED=7` repeats one.

mod cluster;
mod extremes;
mod inputs;
mod node;
mod people;
mod plain;
mod single;
mod splits;
mod wild;

use std::{
    env,
    panic::{AssertUnwindSafe, catch_unwind},
    time::Instant,
};

use fastrand::Rng;
use tickwire_fold::{Body, Entry};
use tickwire_model::{Action, Edit, Split, Symbol};

use crate::log::Fold;
use cluster::Cluster;
use inputs::Inputs;
use node::SimulatedNode;
use plain::MODELLED;
use single::Single;
use wild::WILD;

const SEEDS: u64 = 24;
const STEPS: usize = 250;

struct World {
    random: Rng,
    inputs: Inputs,
    single: Single,
    cluster: Cluster,
    reference: SimulatedNode,
}

impl World {
    fn new(seed: u64) -> Self {
        // The epochs come from here.
        fastrand::seed(seed);
        let mut random = Rng::with_seed(seed);
        let (inputs, cluster) = (Inputs::new(random.fork()), Cluster::new(random.fork()));
        Self { random, inputs, single: Single::new(), cluster, reference: SimulatedNode::empty() }
    }

    fn step(&mut self) {
        match self.random.u8(..20) {
            0 => self.single.disturb(&mut self.random),
            1..8 => self.cluster.disturb(),
            8 if self.random.u8(..3) == 0 => self.compare(),
            9 => self.record_a_split_and_take_it_back(),
            _ => {
                let entries = self.inputs.next(&self.reference.core.state.lock());
                self.append(entries);
            }
        }
    }

    fn append(&mut self, entries: Vec<Entry>) {
        for (entry, outcome) in self.single.append(entries) {
            assert_eq!(self.reference.core.apply(None, &entry).unwrap(), outcome, "the outcome of {entry:?}");
            self.cluster.publish(entry);
        }
    }

    /// On whatever state the run has come to.
    fn record_a_split_and_take_it_back(&mut self) {
        let symbol: Symbol = self.random.choice([MODELLED, WILD].concat()).unwrap().parse().unwrap();
        let (received, random) = (self.inputs.now(), &mut self.random);
        let split = Split { day: extremes::day(random, received), ratio: extremes::ratio(random) };
        if self.reference.core.state.lock().board().splits(&symbol).get(split.day).is_some() {
            return;
        }
        let edit = |action| Entry::new(Body::Edit(Edit { symbol: symbol.clone(), action }));
        self.append(vec![edit(Action::BeginSplits(received))]);
        let before = self.reference.shown(&symbol);
        let recording = Action::Split { received, split, history: None, replaces: None };
        self.append(vec![edit(recording), edit(Action::Unsplit(split.day))]);
        assert_eq!(self.reference.shown(&symbol), before, "after {split:?} was taken back");
    }

    fn compare(&mut self) {
        let reference = &self.reference;
        self.inputs
            .plain()
            .assert_matches(&reference.core.capture(None), |symbol, interval| reference.bars(symbol, interval));
        self.single.verify();
        self.single.node().assert_like(&self.reference, "the single server");
        for (number, node) in self.cluster.caught_up().enumerate() {
            node.assert_like(&self.reference, &format!("node {number}"));
        }
    }
}

fn simulate(seed: u64) {
    let run = || {
        let mut world = World::new(seed);
        (0..STEPS).for_each(|_| world.step());
        world.compare();
    };
    assert!(catch_unwind(AssertUnwindSafe(run)).is_ok(), "the simulation failed; repeat it with TICKWIRE_SEED={seed}");
}

#[test]
fn every_node_agrees_with_the_plain_model_through_any_fault() {
    if let Ok(seed) = env::var("TICKWIRE_SEED") {
        return simulate(seed.parse().unwrap());
    }
    let Ok(time) = env::var("TICKWIRE_SIMULATE") else { return (0..SEEDS).for_each(simulate) };
    let (end, mut seeds) = (Instant::now() + humantime::parse_duration(&time).unwrap(), Rng::new());
    let runs = std::iter::from_fn(|| (Instant::now() < end).then(|| simulate(seeds.u64(..)))).count();
    println!("{runs} seeds of {STEPS} steps passed");
}
