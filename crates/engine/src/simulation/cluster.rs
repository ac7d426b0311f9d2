//! Nodes on one stream, which is a map here. They store, prune and join as `log::nats` has them do.

use std::collections::{BTreeMap, HashMap};

use fastrand::Rng;
use tickwire_fold::Entry;

use super::node::SimulatedNode;
use crate::{
    log::{
        Fold,
        format::{self, ArchiveIndex, Format, Manifest, Pointer, Record},
        nats::{Replica, ReplicaPosition},
    },
    store::Place,
};

const NODES: usize = 3;
const HISTORY: i64 = 1;

pub struct Cluster {
    random: Rng,
    jetstream: JetStream,
    followers: Vec<SimulatedFollower>,
}

#[derive(Default)]
struct JetStream {
    /// By sequence.
    records: BTreeMap<u64, Vec<u8>>,
    objects: HashMap<String, Vec<u8>>,
    /// Those of the last manifest, and its sequence.
    checkpoints: Vec<Pointer>,
    manifest: u64,
}

struct SimulatedFollower {
    node: SimulatedNode,
    applied: u64,
}

impl Cluster {
    pub fn new(mut random: Rng) -> Self {
        let (mut jetstream, first) =
            (JetStream::default(), SimulatedFollower { node: SimulatedNode::empty(), applied: 0 });
        first.node.core.label(ReplicaPosition { history: HISTORY, since: 0, place: Place::at(0) }).unwrap();
        first.write_checkpoint(&mut jetstream, Format::Newest);
        let followers =
            (0..NODES).map(|_| SimulatedFollower::join(SimulatedNode::empty(), &jetstream, &mut random)).collect();
        Self { random, jetstream, followers }
    }

    fn any_format(&mut self) -> Format {
        if self.random.bool() { Format::Newest } else { Format::Compatible }
    }

    pub fn publish(&mut self, entry: Entry) {
        let record = Record::Entry { nonce: 0, entry }.encode(self.any_format());
        self.jetstream.publish(record);
    }

    /// Does one thing to one node.
    pub fn disturb(&mut self) {
        let format = self.any_format();
        let Self { random, jetstream, followers } = self;
        let follower = &mut followers[random.usize(..NODES)];
        match random.u8(..12) {
            0 => *follower = SimulatedFollower::join(follower.node.after_crash(), jetstream, random),
            1 => *follower = SimulatedFollower::join(SimulatedNode::empty(), jetstream, random),
            2 | 3 => follower.node.core.save_candles(random.usize(..12)).unwrap(),
            4..7 => {
                follower.follow(jetstream, random.usize(..40), random);
                follower.write_checkpoint(jetstream, format);
            }
            _ => follower.follow(jetstream, random.usize(..12), random),
        }
    }

    pub fn caught_up(&mut self) -> impl Iterator<Item = &SimulatedNode> {
        for follower in &mut self.followers {
            follower.follow(&self.jetstream, usize::MAX, &mut self.random);
        }
        self.followers.iter().map(|follower| &follower.node)
    }
}

impl JetStream {
    fn last(&self) -> u64 {
        self.records.last_key_value().map_or(0, |(sequence, _)| *sequence)
    }

    fn publish(&mut self, record: Vec<u8>) -> u64 {
        self.records.insert(self.last() + 1, record);
        self.last()
    }

    fn put(&mut self, bytes: Vec<u8>) -> String {
        let name = self.objects.len().to_string();
        self.objects.insert(name.clone(), bytes);
        name
    }

    fn index(&self, checkpoint: &Pointer) -> ArchiveIndex {
        format::decode_archive_index(&self.objects[&format!("{}.index", checkpoint.object)]).unwrap()
    }
}

impl SimulatedFollower {
    /// From either of the two checkpoints, with its own copy of the candles if that will do.
    fn join(node: SimulatedNode, jetstream: &JetStream, random: &mut Rng) -> Self {
        let checkpoint = random.choice(&jetstream.checkpoints).unwrap();
        let (index, after) = (jetstream.index(checkpoint), checkpoint.after.unwrap());
        let is_on_the_stream = |held: &ReplicaPosition| jetstream.records.contains_key(&held.place.number);
        match node.core.held().unwrap().filter(|held| held.covers(&index, after) && is_on_the_stream(held)) {
            Some(held) => node.core.keep(held).unwrap(),
            None => {
                node.core.clear(index.history, index.through).unwrap();
                for (name, _) in &index.parts {
                    node.core.adopt(format::decode_archive_part(&jetstream.objects[name]).unwrap()).unwrap();
                }
                node.core
                    .label(ReplicaPosition { history: index.history, since: after, place: Place::at(after) })
                    .unwrap();
            }
        }
        node.core.restore(Place::at(after), format::decode_checkpoint(&jetstream.objects[&checkpoint.object]).unwrap());
        Self { node, applied: after }
    }

    fn follow(&mut self, jetstream: &JetStream, mut records: usize, random: &mut Rng) {
        while records > 0 && self.applied < jetstream.last() {
            let Some(record) = jetstream.records.get(&(self.applied + 1)) else {
                // It has fallen behind the pruning, and joins again as it runs.
                let node = std::mem::replace(&mut self.node, SimulatedNode::empty());
                *self = Self::join(node, jetstream, random);
                continue;
            };
            (self.applied, records) = (self.applied + 1, records - 1);
            let (core, place) = (&self.node.core, Place::at(self.applied));
            match Record::decode(record).unwrap().0 {
                Record::Entry { entry, .. } => drop(core.apply(Some(place), &entry).unwrap()),
                Record::Manifest(Manifest { checkpoints, .. }) => {
                    let [oldest, newest] =
                        [checkpoints.first(), checkpoints.last()].map(|of| of.unwrap().after.unwrap());
                    core.note_checkpoints(oldest, newest).unwrap();
                }
                other => panic!("{other:?} was never published"),
            }
            core.pass(place);
        }
    }

    fn write_checkpoint(&self, jetstream: &mut JetStream, format: Format) {
        let core = &self.node.core;
        if core.is_ahead() || jetstream.manifest > self.applied {
            return;
        }
        let state = core.checkpoint(None).unwrap();
        let mut snapshot = core.snapshot().unwrap();
        let mut index = ArchiveIndex { history: HISTORY, through: Some(self.applied), parts: Vec::new(), whole: 0 };
        let mut earlier =
            jetstream.checkpoints.iter().rev().map(|checkpoint| (jetstream.index(checkpoint), checkpoint.after));
        match earlier.find(|(base, after)| base.leads_to(&index, *after, snapshot.since())) {
            Some((base, _)) if !base.is_outgrown() => (index.parts, index.whole) = (base.parts, base.whole),
            _ => snapshot.make_whole().unwrap(),
        }
        while let Some(part) = Some(snapshot.next_part().unwrap()).filter(|part| !part.is_empty()) {
            let part = format::encode_archive_part(&part, format);
            let bytes = part.len() as u64;
            index.parts.push((jetstream.put(part), bytes));
        }
        let object = jetstream.put(format::encode_checkpoint(&state, format));
        jetstream.objects.insert(format!("{object}.index"), format::encode_archive_index(&index, format));

        let newest = Pointer { object, after: Some(self.applied) };
        let checkpoints: Vec<_> = jetstream.checkpoints.pop().into_iter().chain([newest]).collect();
        let manifest = Record::Manifest(Manifest { timezone: String::new(), checkpoints: checkpoints.clone() });
        jetstream.manifest = jetstream.publish(manifest.encode(format));
        jetstream.records = jetstream.records.split_off(&checkpoints[0].after.unwrap());
        jetstream.checkpoints = checkpoints;
    }
}
