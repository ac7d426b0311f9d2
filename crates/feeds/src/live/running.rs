//! What the tasks of a running feed share.

use std::collections::BTreeSet;

use parking_lot::Mutex;
use tickwire_model::Symbol;
use tokio::sync::{Notify, watch};

use super::{holes::Holes, provider::Live};
use crate::{Outlet, health::FeedHealth};

pub struct RunningFeed<'a> {
    pub live: &'a Live,
    pub outlet: &'a Outlet,
    pub health: FeedHealth<'a>,
    pub holes: Holes,
    /// Whether no snapshot is being fetched. They go before history and names.
    pub is_primed: watch::Sender<bool>,
    /// Rings when a connection has replaced a lost one.
    pub resumed: Notify,
    /// Rings when the socket has brought the provider's list.
    pub listed: Notify,
    /// Those whose bid and ask are not streamed, and would go stale.
    pub unquoted: Mutex<BTreeSet<Symbol>>,
}
