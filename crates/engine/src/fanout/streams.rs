//! Opening, listing and ending streams.

use std::{
    sync::{Arc, atomic::Ordering::Relaxed},
    time::{Duration, Instant},
};

use jiff::Timestamp;
use serde::Serialize;
use tickwire_model::{ChannelName, CloseReason, Filter, Grant, Symbol, SymbolSet, people::UserName, sse};

use super::{
    Fanout, Subscription,
    clock::ClockStream,
    reader::{Reader, Topic},
    recent::Recent,
    registry::{Interest, OpenStream, Peer, StreamKind},
    session::{StreamSession, StreamSource, write_close},
    view::ReaderView,
};

/// A longer list is woken by every quote. That costs less than its places in the index would.
const INDEXED_SYMBOLS: usize = 128;
/// About what one place in the index takes.
const INTEREST_BYTES: usize = 96;

pub enum Wanted {
    Prices(Box<Filter>),
    Channel { name: ChannelName, limit: Option<u64> },
    Firings { limit: Option<u64> },
    Clock { every: Duration, limit: Option<u64> },
}

pub struct StreamRequest {
    pub wanted: Wanted,
    pub grant: Grant,
    pub last_id: Option<String>,
    pub peer: Peer,
    pub token_expires: Option<Instant>,
}

/// The whole of a stream that could not be opened: why, and when to come back.
#[derive(Debug)]
pub struct TurnedAway(pub String);

/// An open stream.
#[derive(Serialize, utoipa::ToSchema)]
pub struct StreamInfo {
    id: String,
    /// `prices`, `channel` or `clock`.
    kind: &'static str,
    channel: Option<String>,
    #[schema(value_type = Option<Object>)]
    filter: Option<Box<serde_json::value::RawValue>>,
    age_ms: u64,
    /// Events in the log that it has yet to get to.
    lag: u64,
    subject: Option<String>,
    address: Option<String>,
}

impl Fanout {
    pub fn subscribe(&self, request: StreamRequest) -> Result<Subscription, TurnedAway> {
        let StreamRequest { wanted, grant, last_id, peer, token_expires } = request;
        let now = Instant::now();
        let Plan { kind, interests, bytes, open } = plan(wanted, &grant);
        let filter = self.shared.budget.admit(bytes).map_err(|limit| self.refuse(&limit))?;
        let key = self.shared.next_stream.fetch_add(1, Relaxed);
        let subscriber = Arc::new(OpenStream::new(key, kind, peer, interests, now, last_id.is_some()));
        let session = StreamSession::new(
            subscriber.id(),
            open(&self.shared.recent.read(), last_id.as_deref(), now),
            grant,
            self.shared.settings.timing,
            token_expires,
            now,
        );
        self.admit(&subscriber)?;
        // It may have ended since the request was checked.
        if subscriber.peer.is_revoked() {
            subscriber.close(CloseReason::TokenExpired);
        }
        Ok(Subscription::new(self.shared.clone(), subscriber, session, filter))
    }

    fn admit(&self, subscriber: &Arc<OpenStream>) -> Result<(), TurnedAway> {
        let settings = &self.shared.settings;
        let mut registry = self.shared.registry.lock();
        let from_there = subscriber.peer.address.map(|address| registry.count_from(address));
        let limit = if let Some(reason) = registry.closed {
            let why =
                if reason == CloseReason::Shutdown { "the server is shutting down" } else { "the server has failed" };
            return Err(self.turn_away(reason, why));
        } else if registry.all.len() >= settings.max_streams {
            format!("at the limit of {} streams (--max-streams)", settings.max_streams)
        } else if let Some((open, most)) = from_there.zip(settings.max_streams_per_address)
            && open >= most
        {
            format!("at the limit of {most} streams from one address (--max-streams-per-address)")
        } else {
            registry.insert(subscriber);
            return Ok(());
        };
        Err(self.refuse(&limit))
    }

    fn refuse(&self, limit: &str) -> TurnedAway {
        self.shared.counters.refused_streams.inc();
        self.turn_away(CloseReason::Full, limit)
    }

    pub fn turn_away(&self, reason: CloseReason, why: &str) -> TurnedAway {
        let mut stream = String::new();
        sse::write_comment(&mut stream, why);
        write_close(&mut stream, reason, "", self.shared.settings.timing.retry);
        TurnedAway(stream)
    }

    pub fn stream_count(&self) -> usize {
        self.shared.registry.lock().all.len()
    }

    pub fn streams(&self, grant: &Grant) -> Vec<StreamInfo> {
        let subscribers: Vec<_> = self.shared.registry.lock().all.values().cloned().collect();
        let head = self.shared.recent.read().head;
        let describe = |subscriber: &Arc<OpenStream>| {
            let Peer { subject, revocation, .. } = &subscriber.peer;
            let is_another_person =
                revocation.is_some() && subject.as_deref() != grant.person.as_ref().map(UserName::as_str);
            let (kind, channel, filter) = match &subscriber.kind {
                // What someone watches may be their private list.
                StreamKind::Prices(_) if is_another_person => ("prices", None, None),
                StreamKind::Prices(filter) => {
                    let json = grant.show(Filter::clone(filter)).map(|filter| filter.to_json());
                    ("prices", None, json.and_then(|json| serde_json::value::RawValue::from_string(json).ok()))
                }
                StreamKind::Channel(name) => ("channel", grant.covers_channel(name).then(|| name.to_string()), None),
                StreamKind::Clock => ("clock", None, None),
            };
            // One that is not sending has had all that matches, however far the log has moved on.
            let behind = subscriber.sending.load(Relaxed) > 0;
            StreamInfo {
                id: subscriber.id(),
                kind,
                channel,
                filter,
                age_ms: subscriber.opened.elapsed().as_millis() as u64,
                lag: if behind { head.saturating_sub(subscriber.position.load(Relaxed)) } else { 0 },
                subject: subscriber.peer.subject.as_deref().map(str::to_owned),
                address: subscriber.peer.address.map(|address| address.to_string()),
            }
        };
        subscribers.iter().map(describe).collect()
    }

    /// Closes a stream for good. False if there is none with this id.
    pub fn kick(&self, id: &str) -> bool {
        let key = u64::from_str_radix(id, 16).ok();
        let subscriber = key.and_then(|key| self.shared.registry.lock().all.get(&key).cloned());
        subscriber.inspect(|subscriber| subscriber.close(CloseReason::Kicked)).is_some()
    }

    /// Closes the streams whose session or key has ended.
    pub fn close_revoked(&self) {
        let registry = self.shared.registry.lock();
        let revoked = registry.all.values().filter(|subscriber| subscriber.peer.is_revoked());
        revoked.for_each(|subscriber| subscriber.close(CloseReason::TokenExpired));
    }

    /// Closes every stream and turns new ones away.
    pub fn close_streams(&self, reason: CloseReason) {
        let mut registry = self.shared.registry.lock();
        let reason = *registry.closed.get_or_insert(reason);
        registry.all.values().for_each(|subscriber| subscriber.close(reason));
    }
}

type Open = Box<dyn FnOnce(&Recent, Option<&str>, Instant) -> StreamSource>;

struct Plan {
    /// What the stream is listed as.
    kind: StreamKind,
    /// What wakes it.
    interests: Box<[Interest]>,
    /// The memory that its filter takes.
    bytes: usize,
    /// How it finds its place.
    open: Open,
}

fn plan(wanted: Wanted, grant: &Grant) -> Plan {
    let from_log = |topic, limit| -> Open {
        Box::new(move |recent, id, now| StreamSource::Log(Reader::open(recent, topic, id, limit, now)))
    };
    let channel = |name: ChannelName, grant: Option<Grant>, limit| Plan {
        kind: StreamKind::Channel(name.clone()),
        interests: [Interest::Channel(name.clone())].into(),
        bytes: grant.iter().flat_map(|grant| &grant.symbols).map(|symbols| symbols.bytes()).sum(),
        open: from_log(Topic::Channel(name, grant), limit),
    };
    match wanted {
        Wanted::Prices(filter) => {
            let view = ReaderView::new(*filter, grant.symbols.clone());
            // A list may gain any symbol.
            let names = view
                .list()
                .filter(|_| view.filter.list.is_none())
                .map(SymbolSet::names)
                .filter(|names| names.len() <= INDEXED_SYMBOLS);
            let listed = names.map(|names| names.flat_map(Symbol::parse).map(Interest::Symbol).collect());
            let interests: Box<[_]> = listed.unwrap_or_else(|| [Interest::AnyQuote].into());
            let (bytes, limit) = (view.bytes() + interests.len().saturating_sub(1) * INTEREST_BYTES, view.filter.limit);
            Plan {
                kind: StreamKind::Prices(view.filter.clone()),
                interests,
                bytes,
                open: from_log(Topic::Prices(view), limit),
            }
        }
        Wanted::Channel { name, limit } => channel(name, None, limit),
        Wanted::Firings { limit } => channel(ChannelName::firings(), Some(grant.clone()), limit),
        Wanted::Clock { every, limit } => {
            let open: Open = Box::new(move |_, id, now| {
                let sent = id.and_then(|id| id.parse().ok()).unwrap_or(0);
                StreamSource::Clock(ClockStream::new(every, limit, sent, (now, Timestamp::now())))
            });
            Plan { kind: StreamKind::Clock, interests: [].into(), bytes: 0, open }
        }
    }
}
