//! Folds the stream, through one consumer that is rebuilt from a high-water mark after any trouble.
//!
//! JetStream skips what retention has discarded and reuses numbers in a re-created stream, both in
//! silence. So each sequence is checked here, and so is the content of the last one after a break.

use std::{convert::Infallible, sync::Arc, time::Duration};

use async_nats::{
    Client,
    jetstream::{
        consumer::{AckPolicy, DeliverPolicy, pull},
        stream::RawMessageErrorKind,
    },
};
use bytes::Bytes;
use futures_util::StreamExt;
use tickwire_fold::{Body, Entry};
use tokio::time::{Instant, sleep};

use super::{
    candles, checkpoints,
    fault::Fault,
    join,
    node::Node,
    resources::{self, Resources},
    saver::Saver,
    skip::SkipMarks,
    versions,
};
use crate::{
    log::{
        epoch_of,
        format::{Pointer, Record, Unreadable},
        tables,
    },
    store::Place,
};

const PULSE: Duration = Duration::from_millis(500);
/// A break that is mended within this time, such as an election, is not an outage.
const GRACE: Duration = Duration::from_secs(1);
/// How long the stream must disown our last message before it is believed: a deposed leader can
/// answer from an old state.
const DOUBT: Duration = Duration::from_secs(2);

pub async fn run(node: Arc<Node>) {
    let mut follower = LogFollower {
        node: node.clone(),
        client: None,
        consumer: None,
        place: FoldPosition::Lost { floor: 0 },
        applied: 0,
        saver: Saver::new(node.clone()),
        broken_since: None,
    };
    loop {
        let Err(fault) = follower.follow().await;
        match fault {
            _ if node.health.failure().is_some() => return node.note_following(Some(fault.cause().into())),
            Fault::Fatal(cause) => {
                node.health.fail(&cause);
                return node.note_following(Some(cause));
            }
            Fault::Store(cause) => {
                node.note_following(Some(cause));
                sleep(GRACE).await;
            }
            Fault::Full(cause) => {
                node.note_following(Some(super::node::full(&cause)));
                sleep(GRACE).await;
            }
            Fault::Passing(_) | Fault::Overtaken => {
                let cause = fault.cause();
                tracing::debug!("following NATS broke off: {cause}");
                if follower.broken_since.get_or_insert_with(Instant::now).elapsed() >= GRACE {
                    node.note_following(Some(format!("NATS is out of reach: {cause}")));
                }
            }
        }
        sleep(Duration::from_millis(fastrand::u64(50..150))).await;
    }
}

enum FoldPosition {
    /// The fold must start from a checkpoint at or after this sequence.
    Lost { floor: u64 },
    /// The fold was restored at `applied` and has folded nothing since.
    Restored,
    /// The fold has reached `applied`, which was this message.
    After(Bytes),
}

struct LogFollower {
    node: Arc<Node>,
    client: Option<Client>,
    consumer: Option<String>,
    place: FoldPosition,
    applied: u64,
    saver: Saver,
    broken_since: Option<Instant>,
}

impl LogFollower {
    async fn follow(&mut self) -> Result<Infallible, Fault> {
        let node = self.node.clone();
        let client = match &self.client {
            Some(client) => client,
            None => self.client.insert(resources::connect(&node.options).await?),
        };
        let fresh = Resources::ensure(client, &node.options).await?;
        let resources = node.resources.get_or_init(|| fresh);
        let skip_marks = SkipMarks::read(resources).await?;
        *node.skip_marks.lock() = skip_marks;
        self.find_place(resources).await?;

        if let Some(old) = self.consumer.take() {
            let stream = resources.stream.clone();
            // It would expire by itself; this only keeps the count at one.
            tokio::spawn(async move { stream.delete_consumer(&old).await });
        }
        let name = self.consumer.insert(versions::consumer_name(node.id));
        let config = pull::Config {
            name: Some(name.clone()),
            deliver_policy: DeliverPolicy::ByStartSequence { start_sequence: self.applied + 1 },
            ack_policy: AckPolicy::None,
            inactive_threshold: Duration::from_secs(10),
            num_replicas: 1,
            memory_storage: true,
            ..Default::default()
        };
        let consumer = resources.stream.create_consumer(config).await?;
        let batches = consumer.stream().max_messages_per_batch(256).expires(Duration::from_secs(5));
        let mut messages = batches.heartbeat(Duration::from_secs(1)).messages().await?;
        let end = resources.stream.get_info().await?.state.last_sequence;

        let pulse = watch_pulse(&node, resources);
        tokio::pin!(pulse);
        let (mut first, mut ready) = (true, false);
        let mut idle = tokio::time::interval(PULSE);
        loop {
            self.saver.act(resources, self.applied).await?;
            if self.applied >= end && !(ready && node.progress.borrow().ready) {
                (ready, self.broken_since) = (true, None);
                node.progress.send_modify(|progress| progress.joins += 1);
                node.note_following(None);
            }
            let message = tokio::select! {
                fault = &mut pulse => {
                    // The pulse only gives up after a wait of its own.
                    self.broken_since.get_or_insert(Instant::now() - PULSE);
                    return Err(fault);
                }
                _ = idle.tick() => continue,
                () = node.closing.cancelled() => {
                    self.saver.finish(self.applied).await;
                    node.progress.send_modify(|progress| progress.is_closed = true);
                    return std::future::pending().await;
                }
                message = messages.next() => message.ok_or_else(|| Fault::Passing("the consumer ended".into()))??,
            };
            let sequence = message.info().map_err(|error| Fault::Passing(error.to_string()))?.stream_sequence;
            if sequence > self.applied + 1 {
                // Later on, a jump is only a delivery that was lost on the way.
                if first
                    && resources
                        .stream
                        .get_raw_message(self.applied + 1)
                        .await
                        .is_err_and(|e| e.kind() == RawMessageErrorKind::NoMessageFound)
                {
                    self.place = FoldPosition::Lost { floor: sequence - 1 };
                }
                return Err(Fault::Passing("events were skipped".into()));
            }
            if sequence == self.applied + 1 {
                first = false;
                self.take(resources, sequence, &message.payload).await?;
                self.advance(sequence, FoldPosition::After(message.payload.clone()));
                // Catching up never has to wait, and would keep a lone core from answering probes.
                if !ready {
                    tokio::task::yield_now().await;
                }
            }
        }
    }

    fn advance(&mut self, sequence: u64, place: FoldPosition) {
        (self.applied, self.place) = (sequence, place);
        self.node.progress.send_modify(|progress| progress.applied = sequence);
    }

    /// Makes sure that the stream still goes on from where the fold stands.
    async fn find_place(&mut self, resources: &Resources) -> Result<(), Fault> {
        let doubting = Instant::now();
        let floor = loop {
            let last = match &self.place {
                FoldPosition::Lost { floor } => break *floor,
                FoldPosition::Restored => None,
                FoldPosition::After(last) => Some(last),
            };
            match resources.stream.get_raw_message(self.applied).await {
                Ok(message) if last.is_none_or(|last| message.payload == last) => {
                    if last.is_none() {
                        self.place = FoldPosition::After(message.payload);
                    }
                    return Ok(());
                }
                Err(error) if error.kind() != RawMessageErrorKind::NoMessageFound => return Err(error.into()),
                Err(_) if doubting.elapsed() < DOUBT => sleep(PULSE).await,
                _ => break 0,
            }
        };
        if self.applied > 0 {
            tracing::warn!("the stream no longer goes on from this node's place; starting from a checkpoint");
        }
        self.node.note_following(Some("catching up with the cluster".into()));
        self.place = FoldPosition::Lost { floor: 0 };
        let joined = join::join(&self.node, resources, floor, self.applied > 0).await?;
        self.go_on_from(resources, joined).await;
        Ok(())
    }

    async fn go_on_from(&mut self, resources: &Resources, join::Joined { sequence, checkpoint }: join::Joined) {
        let message = resources.stream.get_raw_message(sequence).await;
        self.saver.note_checkpoint(&checkpoint);
        self.advance(sequence, message.map_or(FoldPosition::Restored, |message| FoldPosition::After(message.payload)));
    }

    /// Another node may have got past the record, with or without folding it. Its state then counts for all, and
    /// only where none answers is the record left out.
    async fn skip(&mut self, resources: &Resources, place: Place) -> Result<(), Fault> {
        self.node.note_following(Some(format!("getting past entry {}", place.number)));
        let before = std::mem::replace(&mut self.place, FoldPosition::Lost { floor: 0 });
        if let Ok(joined) = join::from_checkpoint(&self.node, resources, place.number).await? {
            self.go_on_from(resources, joined).await;
            return Err(Fault::Passing("moved to a checkpoint".into()));
        }
        tracing::warn!("skipped entry {}, as `tickwire skip` asked", place.number);
        self.place = before;
        // The events behind it may have had other positions, so none of them may keep its id.
        let epoch = Entry::new(Body::Epoch(epoch_of(u64::from(place.check) << 32 | place.number << 24)));
        let _outcome = self.node.fold.apply(Some(place), &epoch).map_err(Fault::store)?;
        Ok(())
    }

    async fn take(&mut self, resources: &Resources, sequence: u64, payload: &[u8]) -> Result<(), Fault> {
        let place = Place { number: sequence, check: tables::crc(payload) };
        if self.node.skip_marks.lock().has(place) {
            return self.skip(resources, place).await;
        }
        let decode = |bytes: &[u8]| Record::decode(bytes).map_err(|cause| Fault::unreadable(sequence, &cause));
        let ((mut record, seen), mut bytes) = (decode(payload)?, payload.len());
        if let Record::Large { object } = &record {
            let Some(large) = resources.objects.get(object).await? else { return Err(self.missing(sequence)) };
            (record, bytes) = (decode(&large)?.0, large.len());
        }
        match record {
            Record::Entry { nonce, entry } => {
                self.node.replica.room().await.map_err(Fault::store)?;
                // Its publisher had already folded this sequence, so the stream has gone back in time.
                if seen >= sequence {
                    let _ =
                        self.node.fold.apply(Some(Place::at(sequence - 1)), &Entry::new(Body::Epoch(epoch_of(nonce))));
                }
                self.saver.note_entry(&entry, bytes);
                let outcome = if entry.is_edit() {
                    self.node.on_fold(move |fold| fold.apply(Some(place), &entry)).await?
                } else {
                    self.node.fold.apply(Some(place), &entry).map_err(Fault::store)?
                };
                if let Some(publisher) = self.node.waiting.lock().remove(&nonce) {
                    let _ = publisher.send(outcome);
                }
            }
            Record::Manifest(manifest) => {
                checkpoints::check_timezone(&self.node, &manifest)?;
                if let [Pointer { object, after: None }] = &manifest.checkpoints[..] {
                    let index = candles::index(resources, object).await?;
                    if !join::restore(&self.node, resources, object, index, sequence).await? {
                        return Err(self.missing(sequence));
                    }
                }
                self.saver.note_manifest(&manifest.checkpoints).await?;
            }
            Record::CheckpointWanted { .. } => self.saver.note_request(),
            Record::Large { .. } => return Err(Fault::unreadable(sequence, &Unreadable::Foreign)),
        }
        self.node.replica.pass(place);
        Ok(())
    }

    /// Notes that the record at `sequence` names an object that is not there. A lagging replica may
    /// not have it yet, so only a lasting absence sends the node to a checkpoint.
    fn missing(&mut self, sequence: u64) -> Fault {
        if self.broken_since.is_some_and(|since| since.elapsed() > DOUBT * 5) {
            self.place = FoldPosition::Lost { floor: sequence };
        }
        Fault::Passing(format!("the object of message {sequence} is missing"))
    }
}

/// Completes when the stream stops answering, or moves on while the consumer brings nothing.
async fn watch_pulse(node: &Node, resources: &Resources) -> Fault {
    let mut stuck = (0, 0);
    loop {
        sleep(PULSE).await;
        let applied = node.progress.borrow().applied;
        let end = match resources.stream.get_info().await {
            Ok(info) => info.state.last_sequence,
            Err(error) => return error.into(),
        };
        stuck = (applied, if applied != end && applied == stuck.0 { stuck.1 + 1 } else { 0 });
        if stuck.1 >= 2 {
            return Fault::Passing("the consumer has stalled".into());
        }
    }
}
