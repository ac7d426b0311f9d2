//! Hands a log's entries to the fold, the fold's events to the fan-out, and its bars to the archive.

use std::{ops::Range, time::Duration};

use parking_lot::Mutex;
use tickwire_fold::{Body, Checkpoint, Entry, Outcome, Presence, Prices, Standing, State};
use tickwire_model::{Action, Edit, Interval, Rank, Symbol, alert::AlertEntry};
use tokio::sync::watch;

use crate::{
    archive::{Archive, End, Page, Place, Writer},
    fanout::{Content, Fanout, Lists, Restart},
    log::{Fold, Recorder, Unavailable},
    store,
};

/// The archive is past the fold for a moment after an edit, and for longer while a node catches up.
const ATTEMPTS: u32 = 50;

pub struct Core {
    /// While it is held, the fan-out and the archive's queue stand at the same entry.
    pub(super) state: Mutex<State>,
    pub(super) fanout: Fanout,
    pub(super) archive: Archive,
    /// Is touched when a symbol may have got another feed.
    pub(super) assignments: watch::Sender<()>,
    /// Is touched when a destination may have a new parcel.
    pub(super) parcels: watch::Sender<()>,
}

impl Core {
    fn save_with(&self, writer: &mut Writer<'_>, open: usize) -> Result<(), Unavailable> {
        let mut state = self.state.lock();
        let (batch, prices) = (writer.collect(|| state.take_stirred(open)), state.prices());
        drop(state);
        let Some(batch) = batch else { return Ok(()) };
        let mark = |db: &_| prices.map_or(Ok(()), |prices| crate::log::prices::write(db, prices));
        writer.save(&batch, mark).map_err(Unavailable).inspect_err(|_| self.state.lock().stir_all())
    }
}

impl Fold for Core {
    fn apply(&self, place: Option<Place>, entry: &Entry) -> Outcome {
        let mut state = self.state.lock();
        let fired = state.alerts().outbox().fired();
        let outcome = self.fanout.take(|emit| state.apply(entry, emit));
        if state.alerts().outbox().fired() != fired || matches!(entry.body, Body::Alerts(AlertEntry::Report { .. })) {
            self.parcels.send_replace(());
        }
        self.archive.take(place, state.take_changes());
        if let Body::Edited { edit, .. } = &entry.body
            && matches!(edit.action, Action::Describe(_, Rank::User) | Action::Retire { .. })
        {
            self.assignments.send_replace(());
        }
        outcome
    }

    fn edit(&self, place: Option<Place>, entry: &Entry, record: Recorder<'_>) -> Result<Outcome, Unavailable> {
        let Body::Edit(edit @ Edit { symbol, action }) = &entry.body else { return Ok(self.apply(place, entry)) };
        let state = self.state.lock();
        if let Some(outcome) = state.foregone(entry) {
            return Ok(outcome);
        }
        let plan = state.board().plan(edit);
        drop(state);

        let mut writer = self.archive.writer();
        self.save_with(&mut writer, 0)?;
        let edited = writer.edit(place, symbol, |bars| {
            bars.put_open(&plan.standing.open)?;
            let changed = u32::try_from(plan.carry_out(bars, action)?).unwrap_or(u32::MAX);
            let body = Body::Edited {
                edit: Edit { symbol: symbol.clone(), action: action.summary() },
                standing: Standing::on(bars)?.into(),
                changed,
            };
            let edited = Entry { idempotency: entry.idempotency, feed: entry.feed, body };
            record(bars.db(), &edited).map(|()| edited)
        });
        Ok(self.apply(place, &edited.map_err(|error| Unavailable(store::unwritable(error)))?))
    }

    fn prices(&self) -> Option<Prices> {
        self.state.lock().prices()
    }

    fn archive(&self) -> &Archive {
        &self.archive
    }

    fn save_candles(&self, open: usize) -> Result<(), Unavailable> {
        self.save_with(&mut self.archive.writer(), open)
    }

    fn head(&self) -> u64 {
        self.state.lock().head()
    }

    fn checkpoint(&self, previous: Option<u64>) -> Checkpoint {
        let state = self.state.lock();
        let recent_quotes =
            previous.filter(|head| self.fanout.needs_quotes_before(*head)).map(|_| self.fanout.save_quotes());
        Checkpoint { channels: self.fanout.save_channels(), recent_quotes, ..state.checkpoint() }
    }

    fn restore(&self, place: Place, saved: Checkpoint) {
        let mut state = self.state.lock();
        let last_events = saved.rows.iter().filter_map(|row| match row.facts.presence {
            Presence::Quoted => Some((row.position, Content::Quote(&row.quote))),
            _ => (row.position > 0).then_some((row.position, Content::Removal(&row.quote.symbol))),
        });
        let quotes = last_events.collect();
        let recent_quotes = saved.recent_quotes.as_ref();
        let (Checkpoint { head, lineage, channels, .. }, feed) = (&saved, &saved.status());
        let lists = saved.lists.all.iter().map(|saved| (saved.name.as_str(), &saved.list, saved.version.position));
        let lists = Lists::restore(lists, saved.lists.changed_at);
        self.fanout.restore(Restart { head: *head, lineage, quotes, recent_quotes, channels, feed, lists });
        state.restore(saved);
        self.assignments.send_replace(());
        self.parcels.send_replace(());
        self.archive.take(Some(place), std::iter::empty());
    }

    fn checkpoint_spacing(&self) -> u64 {
        // A large board is written less often, so that checkpoints stay a small part of the work.
        let state = self.state.lock();
        self.fanout.depth().max(state.board().len() * 2).max(state.alerts().watch_count() * 8) as u64
    }

    fn set_outage(&self, cause: Option<String>) {
        self.fanout.set_outage(cause);
    }
}

impl Core {
    /// Blocks. It sees every entry that had been folded when it was called.
    pub(super) fn page(
        &self,
        symbol: &Symbol,
        interval: Interval,
        period: &Range<i64>,
        end: End,
        most: usize,
    ) -> Result<Page, Unavailable> {
        for attempt in 0..ATTEMPTS {
            let state = self.state.lock();
            let open = state.board().standing(symbol).and_then(|standing| standing.open[interval as usize].clone());
            let unsaved = self.archive.unsaved(symbol, interval, open);
            drop(state);
            let page = self.archive.page(unsaved, period, end, most);
            if let Some(page) = page.map_err(|error| Unavailable(format!("the archive cannot be read: {error}")))? {
                return Ok(page);
            }
            std::thread::sleep(Duration::from_micros(100) * attempt);
        }
        Err(Unavailable("this node is catching up with the cluster".into()))
    }
}
