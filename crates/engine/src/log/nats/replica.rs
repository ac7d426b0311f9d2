//! What the log asks of a node's own copy of the candles, which it carries to other nodes beside each checkpoint.

use futures_util::future::BoxFuture;
use tickwire_fold::{Checkpoint, Excerpt};
use tickwire_model::{Bar, Interval, Symbol};

use crate::{
    log::{Unavailable, format::ArchiveIndex},
    store::Place,
};

/// Where a copy stands.
#[derive(Debug, Clone, Copy)]
pub struct ReplicaPosition {
    pub history: i64,
    /// It knows what each edit after this sequence came to.
    pub since: u64,
    pub place: Place,
}

impl ReplicaPosition {
    /// Whether the copy can stand in for the archive of a checkpoint taken at `after`, if it is on the same stream.
    pub fn covers(&self, index: &ArchiveIndex, after: u64) -> bool {
        self.history == index.history && self.since <= after && self.place.number >= index.through.unwrap_or(after)
    }
}

/// Those that return an error block.
pub trait Replica: Send + Sync {
    /// Whether the fold is still on its way to where the copy stands.
    fn is_ahead(&self) -> bool;

    /// Waits until it can take the changes of another entry.
    fn room(&self) -> BoxFuture<'_, Result<(), Unavailable>>;

    /// Notes that the fold is done with a record, whatever that held.
    fn pass(&self, place: Place);

    /// Where it stands once it has all closed bars. None unless it has been whole.
    fn held(&self) -> Result<Option<ReplicaPosition>, Unavailable>;

    /// Goes on from where it is held, which the fold has yet to get to.
    fn keep(&self, held: ReplicaPosition) -> Result<(), Unavailable>;

    /// Empties it, to take in an archive of `history` that reaches `through`.
    fn clear(&self, history: i64, through: Option<u64>) -> Result<(), Unavailable>;

    fn adopt(&self, excerpts: Vec<Excerpt>) -> Result<(), Unavailable>;

    /// Declares it whole, as it stands.
    fn label(&self, held: ReplicaPosition) -> Result<(), Unavailable>;

    /// Call [`Self::held`] first.
    fn snapshot(&self) -> Result<Box<dyn ReplicaSnapshot>, Unavailable>;

    /// The cluster keeps the checkpoints at these sequences, so nothing older is needed.
    fn note_checkpoints(&self, oldest: u64, newest: u64) -> Result<(), Unavailable>;

    /// Keeps the node's state beside its candles, in case JetStream loses everything.
    fn keep_state(&self, state: &Checkpoint) -> Result<(), Unavailable>;

    /// The newer of that state and `other`, brought in line with the candles. The entries between them are lost.
    fn salvage(&self, other: Checkpoint) -> Result<Checkpoint, Unavailable>;

    /// Lets go of its files.
    fn close(&self);
}

/// The candles as they stood after one entry. Of the open bars it may have older states.
pub trait ReplicaSnapshot: Send {
    /// Its parts make the whole on top of any archive that reaches this entry.
    fn since(&self) -> u64;

    /// Makes its parts the whole by themselves.
    fn make_whole(&mut self) -> Result<(), Unavailable>;

    /// Empty at the end.
    fn next_part(&mut self) -> Result<Vec<Excerpt>, Unavailable>;

    /// The newest so many bars that start before an epoch second.
    fn before(&self, symbol: &Symbol, interval: Interval, second: i64, most: usize) -> Result<Vec<Bar>, Unavailable>;
}
