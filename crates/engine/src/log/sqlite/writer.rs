//! The thread that commits entries, takes checkpoints, syncs, and sees a full disk through.

use std::{sync::Arc, time::Duration};

use tickwire_fold::{Body, Entry, Outcome};
use tokio::{
    sync::{mpsc, oneshot},
    time::{Instant, timeout_at},
};

use crate::{
    archive::Place,
    log::{
        Backlog, Fold, Unavailable,
        format::{self, Format},
        new_epoch, tables,
    },
    store::{self, Store},
};

/// Requests waiting for a commit. Publishers wait when it is full.
pub const QUEUE: usize = 256;
/// How often commits are synced to disk, and a failed store is tried again.
const UPKEEP: Duration = Duration::from_secs(1);

type Reply = oneshot::Sender<Result<Outcome, Unavailable>>;

pub enum Request {
    Append(Box<Entry>, Reply),
    Close(oneshot::Sender<()>),
}

pub struct Writer {
    fold: Arc<dyn Fold>,
    /// The number of the last entry.
    last: u64,
    backlog: Backlog,
    /// Goes in ahead of this run's first entry.
    epoch: Option<Entry>,
    /// While it is set nothing is taken, so that small writes that still fit do not make readiness flap.
    outage: Option<Unavailable>,
    /// The size of the last write that was tried.
    attempted: usize,
    unsynced: bool,
}

impl Writer {
    pub fn new(fold: Arc<dyn Fold>, last: u64, backlog: Backlog) -> Self {
        // A power cut or a restored backup can take back events that clients have seen. A new epoch for
        // each run keeps their ids from being given out again.
        let epoch = Some(Entry::new(Body::Epoch(new_epoch())));
        Self { fold, last, backlog, epoch, outage: None, attempted: 0, unsynced: false }
    }

    fn store(&self) -> &Store {
        self.fold.archive().store()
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
            if self.backlog.is_due(self.fold.checkpoint_spacing()) {
                let _ = self.attempt(Self::checkpoint);
            }
            self.keep_up_if_due(&mut upkeep);
        }
        // The log has all that this could miss.
        let _ = self.fold.save_candles(usize::MAX);
        let _ = self.store().sync();
        // Those who wait for this are told when `closers` goes.
        self.store().close();
    }

    fn commit(&mut self, appends: Vec<(Entry, Reply)>) {
        if appends.is_empty() {
            return;
        }
        let entries: Vec<_> = appends.iter().map(|(entry, _)| entry).collect();
        let first = self.attempt(|writer| writer.append(&entries));
        for ((entry, reply), offset) in appends.into_iter().zip(0..) {
            let _ = reply.send(first.clone().map(|first| self.fold.apply(Some(Place::at(first + offset)), &entry)));
        }
    }

    /// Stores all of the entries or none, and returns the number of the first.
    fn append(&mut self, entries: &[&Entry]) -> Result<u64, Unavailable> {
        let encoded: Vec<_> = self.epoch.iter().chain(entries.iter().copied()).map(format::encode_entry).collect();
        self.attempted = encoded.iter().map(Vec::len).sum();
        let write = || {
            let mut db = self.store().writer();
            let tx = db.transaction()?;
            encoded.iter().zip(self.last + 1..).try_for_each(|(data, number)| tables::put_entry(&tx, number, data))?;
            tx.commit()
        };
        write().map_err(unwritable)?;
        if let Some(epoch) = self.epoch.take() {
            self.last += 1;
            let _ = self.fold.apply(Some(Place::at(self.last)), &epoch);
        }
        entries.iter().rev().zip(encoded.iter().rev()).for_each(|(entry, data)| self.backlog.add(entry, data.len()));
        let first = self.last + 1;
        self.last += entries.len() as u64;
        Ok(first)
    }

    fn edit(&mut self, entry: &Entry) -> Result<Outcome, Unavailable> {
        if self.epoch.is_some() {
            self.append(&[])?;
        }
        let (number, mut stored) = (self.last + 1, None);
        let outcome = self.fold.edit(Some(Place::at(number)), entry, &mut |db, edited| {
            let data = format::encode_entry(edited);
            stored = Some(data.len());
            tables::put_entry(db, number, &data)
        })?;
        if let Some(bytes) = stored {
            self.last = number;
            self.backlog.add(entry, bytes);
        }
        Ok(outcome)
    }

    fn checkpoint(&mut self) -> Result<(), Unavailable> {
        self.fold.save_candles(0)?;
        let saved = self.fold.checkpoint(Some(self.backlog.head));
        let (state, is_whole) = (format::encode_checkpoint(&saved, Format::Newest), saved.recent_quotes.is_some());
        self.attempted = state.len();
        tables::advance_checkpoints(&mut self.store().writer(), self.last, &state, is_whole).map_err(unwritable)?;
        self.backlog = Backlog::since(saved.head);
        Ok(())
    }

    fn keep_up_if_due(&mut self, due: &mut Instant) {
        if Instant::now() < *due {
            return;
        }
        *due = Instant::now() + UPKEEP;
        if std::mem::take(&mut self.unsynced)
            && let Err(cause) = self.store().sync()
        {
            self.unsynced = true;
            self.fail(Unavailable(cause));
        } else if self.outage.is_none() {
            self.fold.archive().failure().into_iter().for_each(|cause| self.fail(Unavailable(cause)));
        } else if self.recover().is_ok() {
            self.outage = None;
            self.fold.set_outage(None);
        }
    }

    /// Does all that was left undone, and then makes sure of room beyond that.
    fn recover(&mut self) -> Result<(), Unavailable> {
        self.store().probe(self.attempted).map_err(unwritable)?;
        self.fold.save_candles(usize::MAX)?;
        if self.backlog.is_due(self.fold.checkpoint_spacing()) {
            self.checkpoint()?;
        }
        self.store().probe(self.attempted).map_err(unwritable)
    }

    /// Writes unless there is an outage, and begins one if that fails.
    fn attempt<T>(&mut self, write: impl FnOnce(&mut Self) -> Result<T, Unavailable>) -> Result<T, Unavailable> {
        self.outage.clone().map_or(Ok(()), Err)?;
        self.unsynced = true;
        write(self).inspect_err(|cause| self.fail(cause.clone()))
    }

    fn fail(&mut self, cause: Unavailable) {
        self.fold.set_outage(Some(cause.0.clone()));
        self.outage = Some(cause);
    }
}

fn unwritable(error: rusqlite::Error) -> Unavailable {
    Unavailable(store::unwritable(error))
}
