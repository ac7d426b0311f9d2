//! This node's open streams, indexed by what wakes them.

use std::{
    collections::{BTreeMap, HashMap, hash_map::Entry},
    net::IpAddr,
    sync::{
        Arc, OnceLock,
        atomic::{
            AtomicBool, AtomicU32, AtomicU64,
            Ordering::{Relaxed, SeqCst},
        },
    },
    time::Instant,
};

use futures_util::task::AtomicWaker;
use tickwire_model::{ChannelName, CloseReason, Filter, Symbol};

/// A kind of event that streams wait for.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Interest {
    AnyQuote,
    Symbol(Symbol),
    Channel(ChannelName),
}

pub enum StreamKind {
    Prices(Arc<Filter>),
    Channel(ChannelName),
    Clock,
}

/// Lets the hub have a connection closed whose reader has stopped taking bytes.
#[derive(Debug, Default)]
pub struct Hangup {
    asked: AtomicBool,
    waker: AtomicWaker,
}

impl Hangup {
    pub fn ask(&self) {
        self.asked.store(true, Relaxed);
        self.waker.wake();
    }

    pub fn poll(&self, cx: &std::task::Context<'_>) -> std::task::Poll<()> {
        self.waker.register(cx.waker());
        if self.asked.load(Relaxed) { std::task::Poll::Ready(()) } else { std::task::Poll::Pending }
    }
}

/// Tells the streams that were opened with a session or a key that it has ended.
#[derive(Debug, Clone, Default)]
pub struct Revocation(Arc<AtomicBool>);

impl Revocation {
    pub fn revoke(&self) {
        self.0.store(true, SeqCst);
    }

    pub fn is_revoked(&self) -> bool {
        self.0.load(SeqCst)
    }
}

/// Who is on the other end.
#[derive(Debug, Clone, Default)]
pub struct Peer {
    pub address: Option<IpAddr>,
    pub subject: Option<Arc<str>>,
    pub hangup: Option<Arc<Hangup>>,
    /// Only a person's stream has one. Its subject is their name.
    pub revocation: Option<Revocation>,
}

impl Peer {
    pub fn is_revoked(&self) -> bool {
        self.revocation.as_ref().is_some_and(Revocation::is_revoked)
    }
}

pub struct OpenStream {
    pub key: u64,
    pub kind: StreamKind,
    pub peer: Peer,
    pub opened: Instant,
    pub has_resumed: bool,
    pub interests: Box<[Interest]>,
    pub waker: AtomicWaker,
    pub closing: OnceLock<CloseReason>,
    pub position: AtomicU64,
    /// Sweeps that have found the last chunk still unsent, plus one; 0 when none is on its way.
    pub sending: AtomicU32,
    /// The last round that picked it, so that a round wakes it once.
    round: AtomicU64,
}

impl OpenStream {
    pub fn new(
        key: u64,
        kind: StreamKind,
        peer: Peer,
        interests: Box<[Interest]>,
        opened: Instant,
        has_resumed: bool,
    ) -> Self {
        let (waker, closing, position, sending, round) = Default::default();
        Self { key, kind, peer, opened, has_resumed, interests, waker, closing, position, sending, round }
    }

    pub fn id(&self) -> String {
        format!("{:x}", self.key)
    }

    pub fn close(&self, reason: CloseReason) {
        let _ = self.closing.set(reason);
        self.waker.wake();
    }
}

type Subscribers = BTreeMap<u64, Arc<OpenStream>>;

#[derive(Default)]
pub struct Registry {
    pub all: Subscribers,
    by_interest: HashMap<Interest, Subscribers>,
    by_address: HashMap<IpAddr, usize>,
    round: u64,
    /// Why no stream is let in any more.
    pub closed: Option<CloseReason>,
}

impl Registry {
    pub fn count_from(&self, address: IpAddr) -> usize {
        self.by_address.get(&address).copied().unwrap_or(0)
    }

    pub fn insert(&mut self, subscriber: &Arc<OpenStream>) {
        for interest in &subscriber.interests {
            self.by_interest.entry(interest.clone()).or_default().insert(subscriber.key, subscriber.clone());
        }
        if let Some(address) = subscriber.peer.address {
            *self.by_address.entry(address).or_default() += 1;
        }
        self.all.insert(subscriber.key, subscriber.clone());
    }

    pub fn remove(&mut self, key: u64) {
        let Some(subscriber) = self.all.remove(&key) else { return };
        for interest in &subscriber.interests {
            if let Entry::Occupied(mut waiting) = self.by_interest.entry(interest.clone()) {
                waiting.get_mut().remove(&key);
                if waiting.get().is_empty() {
                    waiting.remove();
                }
            }
        }
        if let Some(Entry::Occupied(mut count)) = subscriber.peer.address.map(|address| self.by_address.entry(address))
        {
            *count.get_mut() -= 1;
            if *count.get() == 0 {
                count.remove();
            }
        }
    }

    /// Adds those who wait for any of `interests`, each once.
    pub fn pick(&mut self, interests: impl IntoIterator<Item = Interest>, picked: &mut Vec<Arc<OpenStream>>) {
        self.round += 1;
        let waiting =
            interests.into_iter().filter_map(|interest| self.by_interest.get(&interest)).flat_map(BTreeMap::values);
        picked.extend(waiting.filter(|subscriber| subscriber.round.swap(self.round, Relaxed) != self.round).cloned());
    }
}
