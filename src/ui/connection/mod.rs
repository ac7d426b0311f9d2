//! A page's streams: open while they are wanted, and aborted when they are not.

mod credits;
mod events;
mod sources;
mod state;
mod status;
mod tabs;
mod unattended;

pub use state::{LinkState, PageConnection, StreamRole, Topic};
use std::rc::Rc;

use futures_util::future::abortable;
use leptos::{
    ev,
    prelude::{Update as _, *},
    task::spawn_local,
};
use tickwire_model::{Filter, Hello, Status, cursor, event, sse::Event};

pub use credits::{FeedCredits, calls_in_words};
pub use events::{EVENTS_SHOWN, EventList, Logged, lister};
pub use sources::Sources;
pub use status::{Controls, FeedPill, LinkPill, Notices};
pub use unattended::{OfflineNote, Outage, keep_running};

use super::{
    common::{api::ApiRefusal, browser},
    page::{Site, Toasts},
};
use crate::client::{
    Stop, Target,
    browser::{Update, follow},
};
use tabs::Tab;

impl PageConnection {
    pub fn new(first_id: &str) -> Self {
        let ([wanted, awake], (notices, tab)) = ([true; 2].map(RwSignal::new), Default::default());
        browser::on_mount(move || {
            // A stream may not notice for minutes. Starting it again tells at once whether the server is in reach.
            window_event_listener(ev::offline, move |_| awake.notify());
            window_event_listener(ev::online, move |_| awake.notify());
            window_event_listener(ev::pagehide, move |_| awake.set(false));
            window_event_listener(ev::pageshow, move |_| _ = (!awake.get_untracked()).then(|| awake.set(true)));
        });
        Self {
            link: RwSignal::new(LinkState::Connecting),
            wanted,
            notices,
            breaks: RwSignal::new(0),
            open_streams: StoredValue::new(0),
            first_id: StoredValue::new(first_id.into()),
            awake,
            tab,
        }
    }

    /// Whether any stream of this server's is connected, which the server would close with the session.
    pub fn has_stream(self) -> bool {
        self.open_streams.get_value() > 0
    }

    pub fn connect(self) {
        self.report(Topic::Stream, None);
        self.wanted.set(true);
    }

    /// None says that the trouble is over.
    pub fn report(self, topic: Topic, trouble: Option<String>) {
        self.notices.maybe_update(|notices| {
            let old = notices.extract_if(.., |(own, _)| *own == topic).next().map(|(_, text)| text);
            notices.extend(trouble.clone().map(|text| (topic, text)));
            old != trouble
        });
    }

    pub fn has_notice(self, topic: Topic) -> bool {
        self.notices.read_untracked().iter().any(|(own, _)| *own == topic)
    }

    pub fn warn(self, topic: Topic, text: String) {
        self.report(topic, Some(text));
    }

    /// Tells what came of a request. `what` says what is amiss if it failed.
    pub fn report_request(self, topic: Topic, what: &str, refusal: Option<&ApiRefusal>) {
        match refusal {
            // The connection's own state tells of a server that is away.
            Some(ApiRefusal { status: 0, .. }) => {}
            Some(ApiRefusal { status: 401, .. }) => self.warn(Topic::SignIn, String::new()),
            _ => self.report(topic, refusal.map(|refusal| format!("{what}. {}", refusal.in_words()))),
        }
    }

    /// For a stream that goes on from what the page was rendered with.
    pub fn rendered_id(self) -> StoredValue<String> {
        StoredValue::new(self.first_id.get_value())
    }

    /// An event's data. If it is malformed, the page says so and the stream goes on.
    pub fn parse<T: serde::de::DeserializeOwned>(self, name: &str, data: &str) -> Option<T> {
        serde_json::from_str(data)
            .map_err(|_| self.warn(Topic::Event, format!("A malformed {name} event was skipped.")))
            .ok()
    }

    /// Follows `target` from `last_id`, and starts again whenever a signal that it reads changes.
    pub fn keep(
        self,
        role: StreamRole,
        last_id: StoredValue<String>,
        target: impl Fn() -> Option<Target> + 'static,
        on_event: impl Fn(&Event) + 'static,
    ) {
        let stream = Stream {
            connection: self,
            role,
            last_id,
            on_event: Rc::new(on_event),
            sources: expect_context(),
            toasts: expect_context(),
        };
        let target: Rc<dyn Fn() -> Option<Target>> = Rc::new(target);
        browser::effect(move || stream.clone().start(target.clone()));
    }

    fn set_link(self, link: LinkState) {
        if self.link.get_untracked() != link {
            self.link.set(link);
        }
    }
}

/// Counts as one for as long as it is held.
struct OpenStream(PageConnection);

impl OpenStream {
    fn new(connection: PageConnection) -> Self {
        *connection.open_streams.write_value() += 1;
        Self(connection)
    }
}

impl Drop for OpenStream {
    fn drop(&mut self) {
        self.0.open_streams.try_update_value(|count| *count -= 1);
    }
}

#[derive(Clone)]
struct Stream {
    connection: PageConnection,
    role: StreamRole,
    last_id: StoredValue<String>,
    on_event: Rc<dyn Fn(&Event)>,
    sources: Sources,
    toasts: Toasts,
}

impl Stream {
    fn start(self, target: Rc<dyn Fn() -> Option<Target>>) {
        let Self { connection, role, last_id, .. } = self;
        let first = (connection.wanted.get() && connection.awake.get()).then(&*target).flatten();
        // A new filter on a live connection is no news.
        if role != StreamRole::Side && (first.is_none() || connection.link.get_untracked() != LinkState::Connected) {
            connection.set_link(if first.is_some() { LinkState::Connecting } else { LinkState::Disconnected });
        }
        let Some(first) = first else { return };
        let tab = *connection.tab.write_value().get_or_insert_with(Tab::open);
        let may_hold =
            move || role == StreamRole::Foreign || tab.is_among(if role == StreamRole::Main { 2 } else { 1 });
        let (target, mut is_after_gap) = (move || untrack(&*target).unwrap_or(first.clone()), false);
        let mut connected = None;
        let (following, handle) = abortable(follow(last_id.get_value(), target, may_hold, move |update| {
            match update {
                Update::Connected if role != StreamRole::Foreign => connected = Some(OpenStream::new(connection)),
                Update::Reconnecting(_) | Update::Stopped(_) => drop(connected.take()),
                Update::Connected | Update::Events(_) => {}
            }
            self.take(update, &mut is_after_gap)
        }));
        spawn_local(async { _ = following.await });
        on_cleanup(move || handle.abort());
    }

    fn take(&self, update: Update, is_after_gap: &mut bool) {
        let connection = self.connection;
        // While it was away, its session may have ended. An open server would then let it in as nobody.
        if matches!(update, Update::Reconnecting(_) | Update::Stopped(_))
            || (matches!(update, Update::Connected) && connection.breaks.get_untracked() > 0)
        {
            *connection.breaks.write() += 1;
        }
        match update {
            Update::Events(events) => {
                events.last().inspect(|event| self.last_id.set_value(event.id.clone()));
                for event in &events {
                    if self.role == StreamRole::Main {
                        self.note(event, is_after_gap);
                    }
                    (self.on_event)(event);
                }
            }
            _ if self.role == StreamRole::Side => {}
            Update::Connected => {
                connection.set_link(LinkState::Connected);
                [Topic::Stream, Topic::SignIn].into_iter().for_each(|topic| connection.report(topic, None));
            }
            Update::Reconnecting(cause) => {
                connection.set_link(LinkState::Reconnecting);
                if self.role == StreamRole::Foreign {
                    connection.warn(Topic::Stream, format!("Trying again: {cause}."));
                }
            }
            Update::Stopped(stop) => {
                let is_expired = self.role == StreamRole::Main && matches!(stop, Stop::Refused { status: 401, .. });
                connection
                    .warn(if is_expired { Topic::SignIn } else { Topic::Stream }, format!("Disconnected: {stop}."));
                // From a final id, Connect would be told at once that the stream is over.
                self.last_id.update_value(|id| *id = cursor::before_final(id).unwrap_or(id).into());
                connection.wanted.set(false);
            }
        }
    }

    /// The events that mean the same on every page.
    fn note(&self, Event { name, data, .. }: &Event, is_after_gap: &mut bool) {
        let status = match name.as_str() {
            event::HELLO => {
                self.connection.parse(name, data).map(|Hello { feed, feeds, .. }| Status { summary: feed, feeds })
            }
            event::STATUS => self.connection.parse(name, data),
            event::GAP => return *is_after_gap = true,
            event::SYNCED if std::mem::take(is_after_gap) => {
                return self.toasts.show("Caught up", "Some updates were missed. The page is current again.");
            }
            _ => None,
        };
        if let Some(status) = status.filter(|status| *self.sources.status.read_untracked() != *status) {
            self.sources.status.set(status);
        }
    }
}

pub fn get(url: String) -> Option<Target> {
    Some(Target { url, ..Target::default() })
}

pub fn prices(site: Site, filter: Filter) -> Option<Target> {
    let filter = Filter { details: Some(true), ..filter };
    Some(Target { url: site.path("/stocks/sse"), body: Some(filter.to_json()), ..Target::default() })
}
