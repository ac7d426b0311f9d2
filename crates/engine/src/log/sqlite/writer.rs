//! The thread that commits entries, takes checkpoints, syncs, and sees a full disk through.

use std::{sync::Arc, time::Duration};

use tickwire_fold::{Body, Entry, Outcome};
use tokio::{
    sync::{mpsc, oneshot},
    time::{Instant, timeout_at},
};

use super::Replayed;
use crate::{
    health::Health,
    log::{
        Fold, Unavailable,
        backlog::SinceCheckpoint,
        format::{self, Format},
        new_epoch, tables,
    },
    store::{self, Place, Store},
};

/// Requests waiting for a commit. Publishers wait when it is full.
pub const QUEUE: usize = 256;
/// How often commits are synced to disk, and a failed store is tried again.
const UPKEEP: Duration = Duration::from_secs(1);

type OutcomeSender = oneshot::Sender<Result<Outcome, Unavailable>>;

pub enum Request {
    Append(Box<Entry>, OutcomeSender),
    Close(oneshot::Sender<()>),
}

pub struct LogWriter {
    store: Arc<Store>,
    health: Arc<Health>,
    fold: Arc<dyn Fold>,
    /// The number of the last entry.
    last: u64,
    backlog: SinceCheckpoint,
    /// Goes in ahead of this run's first entry.
    epoch: Option<Entry>,
    /// While it is set nothing is taken, so that small writes that still fit do not make readiness flap.
    outage: Option<Unavailable>,
    /// The size of the last write that was tried.
    attempted: usize,
    unsynced: bool,
}

impl LogWriter {
    pub fn new(
        store: Arc<Store>,
        fold: Arc<dyn Fold>,
        Replayed { last, backlog }: Replayed,
        health: Arc<Health>,
    ) -> Self {
        // A power cut or a restored backup can take back events that clients have seen. A new epoch for
        // each run keeps their ids from being given out again.
        let epoch = Some(Entry::new(Body::Epoch(new_epoch())));
        Self { store, health, fold, last, backlog, epoch, outage: None, attempted: 0, unsynced: false }
    }

    pub async fn run(mut self, mut queue: mpsc::Receiver<Request>) {
        let (mut requests, mut closers) = (Vec::new(), Vec::new());
        let mut upkeep = Instant::now() + UPKEEP;
        while closers.is_empty() && timeout_at(upkeep, queue.recv_many(&mut requests, QUEUE)).await != Ok(0) {
            let mut appends = Vec::new();
            for request in requests.drain(..) {
                match request {
                    Request::Append(entry, reply) if entry.is_edit() => {
                        self.commit(std::mem::take(&mut appends));
                        let _ = reply.send(self.attempt(|writer| writer.edit(&entry)));
                    }
                    Request::Append(entry, reply) => appends.push((*entry, reply)),
                    Request::Close(done) => closers.push(done),
                }
                // Edits are slow, and a queue of them must not put off the sync.
                self.keep_up_if_due(&mut upkeep);
            }
            self.commit(appends);
            if self.backlog.is_due(self.fold.progress().checkpoint_spacing) {
                let _ = self.attempt(Self::checkpoint);
            }
            self.keep_up_if_due(&mut upkeep);
        }
        // The log has all that this could miss.
        let _ = self.fold.flush();
        let _ = self.store.sync();
        // Those who wait for this are told when `closers` goes.
        self.store.close();
    }

    pub fn commit(&mut self, appends: Vec<(Entry, OutcomeSender)>) {
        if appends.is_empty() {
            return;
        }
        let entries: Vec<_> = appends.iter().map(|(entry, _)| entry).collect();
        let first = self.attempt(|writer| writer.append(&entries));
        for ((entry, reply), offset) in appends.into_iter().zip(0..) {
            let _ =
                reply.send(first.clone().and_then(|first| self.fold.apply(Some(Place::at(first + offset)), &entry)));
        }
    }

    /// Stores all of the entries or none, and returns the number of the first.
    fn append(&mut self, entries: &[&Entry]) -> Result<u64, Unavailable> {
        let encoded: Vec<_> = self.epoch.iter().chain(entries.iter().copied()).map(format::encode_entry).collect();
        self.attempted = encoded.iter().map(Vec::len).sum();
        let write = || {
            let mut db = self.store.writer();
            let tx = db.transaction()?;
            encoded.iter().zip(self.last + 1..).try_for_each(|(data, number)| tables::put_entry(&tx, number, data))?;
            tx.commit()
        };
        write().map_err(|error| self.write_failed(error))?;
        if let Some(epoch) = self.epoch.take() {
            self.last += 1;
            let _ = self.fold.apply(Some(Place::at(self.last)), &epoch);
        }
        entries.iter().rev().zip(encoded.iter().rev()).for_each(|(entry, data)| self.backlog.add(entry, data.len()));
        let first = self.last + 1;
        self.last += entries.len() as u64;
        Ok(first)
    }

    pub fn edit(&mut self, entry: &Entry) -> Result<Outcome, Unavailable> {
        if self.epoch.is_some() {
            self.append(&[])?;
        }
        let number = self.last + 1;
        let outcome = self.fold.apply(Some(Place::at(number)), entry)?;
        // One that was refused has left nothing.
        let stored = tables::entry_bytes(&self.store.writer(), number);
        if let Some(bytes) = stored.map_err(|error| self.write_failed(error))? {
            self.last = number;
            self.backlog.add(entry, bytes as usize);
        }
        Ok(outcome)
    }

    pub fn checkpoint(&mut self) -> Result<(), Unavailable> {
        let saved = self.fold.checkpoint(Some(self.backlog.head))?;
        let (state, is_whole) = (format::encode_checkpoint(&saved, Format::Newest), saved.recent_quotes.is_some());
        self.attempted = state.len();
        let written = tables::advance_checkpoints(&mut self.store.writer(), self.last, &state, is_whole);
        written.map_err(|error| self.write_failed(error))?;
        self.backlog = SinceCheckpoint::since(saved.head);
        Ok(())
    }

    fn keep_up_if_due(&mut self, due: &mut Instant) {
        if Instant::now() < *due {
            return;
        }
        *due = Instant::now() + UPKEEP;
        if std::mem::take(&mut self.unsynced)
            && let Err(cause) = self.store.sync()
        {
            self.unsynced = true;
            self.fail(Unavailable(cause));
        } else if self.outage.is_none() {
            self.fold.progress().outage.into_iter().for_each(|cause| self.fail(cause));
        } else if self.recover().is_ok() {
            self.outage = None;
            self.health.set_outage(None);
        }
    }

    /// Does all that was left undone, and then makes sure of room beyond that.
    fn recover(&mut self) -> Result<(), Unavailable> {
        self.store.probe(self.attempted).map_err(|error| self.write_failed(error))?;
        self.fold.flush()?;
        if self.backlog.is_due(self.fold.progress().checkpoint_spacing) {
            self.checkpoint()?;
        }
        self.store.probe(self.attempted).map_err(|error| self.write_failed(error))
    }

    /// Writes unless there is an outage, and begins one if that fails.
    fn attempt<T>(&mut self, write: impl FnOnce(&mut Self) -> Result<T, Unavailable>) -> Result<T, Unavailable> {
        // An entry that is stored after a failure would be folded at the next start, though it was refused.
        let failure = self.health.failure().map(|failure| Unavailable(failure.to_string()));
        failure.or_else(|| self.outage.clone()).map_or(Ok(()), Err)?;
        self.unsynced = true;
        write(self).inspect_err(|cause| self.fail(cause.clone()))
    }

    fn fail(&mut self, cause: Unavailable) {
        self.health.set_outage(Some(cause.0.clone()));
        self.outage = Some(cause);
    }

    fn write_failed(&self, error: rusqlite::Error) -> Unavailable {
        Unavailable(store::write_failed(error, &self.health))
    }
}
