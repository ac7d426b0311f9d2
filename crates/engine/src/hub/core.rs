//! Hands a log's entries to the fold, the fold's events to the fan-out, and its bars to the archive.

use std::{
    ops::Range,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use parking_lot::Mutex;
use tickwire_fold::{Body, Checkpoint, Entry, Outcome, Presence, State};
use tickwire_model::{Action, Adjustments, Basis, Edit, Interval, Symbol, alert::AlertEntry};
use tokio::sync::watch;

use super::stats::Summaries;
use crate::credentials::Credentials;
use crate::{
    archive::{self, Archive, ArchiveWriter, BarPage, PeriodEnd},
    fanout::{EventContent, Fanout, ListHistories, Restart},
    health::Health,
    log::{Fold, FoldProgress, Unavailable, format, tables},
    store::{self, Place, meta},
    supervisor::panic_message,
};

/// The archive is past the fold for a moment after an edit, and for longer while a node catches up.
const ATTEMPTS: u32 = 50;

/// Bounds the time that a start takes, however large the state, unless the history itself is longer.
const MOST_TICKS_BETWEEN_CHECKPOINTS: usize = 1_500_000;

pub struct Core {
    /// While it is held, the fan-out and the archive's queue stand at the same entry.
    pub(crate) state: Mutex<State>,
    pub(super) fanout: Fanout,
    pub(super) archive: Archive,
    pub(super) health: Arc<Health>,
    pub(super) credentials: Arc<Credentials>,
    /// Is touched when a symbol may have got another feed, market or currency.
    pub(super) assignments: watch::Sender<()>,
    /// Is touched when a list may have holdings in other currencies.
    pub(super) holdings: watch::Sender<()>,
    /// Is touched when a destination may have a new batch.
    pub(super) firing_batches: watch::Sender<()>,
    /// Spares a publish the state's lock while no symbol is unloaded.
    pub(super) has_unloaded: AtomicBool,
    pub(super) summaries: Summaries,
}

impl Core {
    pub fn new(state: State, fanout: Fanout, archive: Archive, health: Arc<Health>) -> Self {
        let (credentials, assignments, holdings, firing_batches, has_unloaded, summaries) = Default::default();
        Self {
            summaries,
            state: state.into(),
            fanout,
            archive,
            health,
            credentials,
            assignments,
            holdings,
            firing_batches,
            has_unloaded,
        }
    }

    /// Does nothing once the node has failed, and fails it if `work` panics. The state may then be half changed,
    /// and must reach neither a checkpoint nor the archive.
    fn guarded<T>(
        &self,
        work: impl FnOnce() -> Result<T, Unavailable>,
        explain: impl FnOnce(&str) -> String,
    ) -> Result<T, Unavailable> {
        self.check_health()?;
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
            let cause = explain(panic_message(&*panic));
            self.health.fail(&cause);
            Err(Unavailable(cause))
        })
    }

    pub(super) fn check_health(&self) -> Result<(), Unavailable> {
        self.health.failure().map_or(Ok(()), |failure| Err(Unavailable(failure.to_string())))
    }

    pub(super) fn write_failed(&self, error: rusqlite::Error) -> Unavailable {
        if self.archive.store().is_closed() {
            return Unavailable("the store is closed".into());
        }
        Unavailable(store::write_failed(error, &self.health))
    }

    /// Blocks until the archive's tables have every closed bar, and up to so many symbols' open ones.
    pub(crate) fn save_candles(&self, open: usize) -> Result<(), Unavailable> {
        self.guarded(|| self.save_with(&mut self.archive.writer(), open), |cause| format!("the archive died: {cause}"))
    }

    fn save_with(&self, writer: &mut ArchiveWriter<'_>, open: usize) -> Result<(), Unavailable> {
        let mut state = self.state.lock();
        let (batch, prices) = (writer.collect(|| state.take_changed_bars(open)), state.prices());
        let has_all_open = !state.has_changed_bars();
        let Some(batch) = batch else { return Ok(()) };
        let adjustments = state.take_changed_adjustments();
        drop(state);
        let mark = |db: &_| {
            archive::save_factors(db, &adjustments)?;
            if has_all_open {
                meta::set(db, meta::OPEN_CANDLES_THROUGH, batch.place().number as i64)?;
            }
            prices.map_or(Ok(()), |prices| store::prices::write(db, prices))
        };
        writer.save(&batch, mark).map_err(|error| {
            self.state.lock().mark_all_changed();
            self.write_failed(error)
        })
    }

    /// For an entry that needs nothing of the archive.
    fn fold(&self, place: Option<Place>, entry: &Entry) -> Outcome {
        let mut state = self.state.lock();
        let fired = state.alerts().outbox().fired();
        let outcome = self.fanout.take(|emit| state.apply(entry, emit));
        if state.alerts().outbox().fired() != fired || matches!(entry.body, Body::Alerts(AlertEntry::Report { .. })) {
            self.firing_batches.send_replace(());
        }
        let note = |(symbol, interval, _): &(Symbol, Interval, _)| {
            if *interval == Interval::Day {
                self.summaries.forget(symbol);
            }
        };
        self.archive.take(place, state.take_changes().inspect(note));
        if let Body::Edited { edit, .. } = &entry.body {
            self.summaries.forget(&edit.symbol);
        }
        self.has_unloaded.store(state.board().has_unloaded(), Ordering::Relaxed);
        if let Body::Edited { edit, .. } = &entry.body
            && matches!(edit.action, Action::Describe(..) | Action::Retire { .. })
        {
            self.assignments.send_replace(());
            self.holdings.send_replace(());
        }
        if matches!(entry.body, Body::List { .. }) {
            self.holdings.send_replace(());
        }
        if let Body::Person(entry) = &entry.body
            && self.credentials.follow(&entry.name, state.people().get(entry.name.as_str()).map(|person| &**person))
        {
            self.fanout.close_revoked();
        }
        outcome
    }

    fn edit(&self, place: Option<Place>, entry: &Entry, edit: &Edit) -> Result<Outcome, Unavailable> {
        // A cluster node's copy may be past it, and then knows what it came to unless it was refused.
        if let Some(Place { number, .. }) = place.filter(|place| place.number <= self.archive.saved().number) {
            let edited = tables::entry(self.archive.writer().db(), number);
            let edited = edited.map_err(|error| Unavailable(format!("the store {error}")))?;
            return Ok(self.fold(place, edited.as_ref().unwrap_or(entry)));
        }
        let state = self.state.lock();
        if let Some(outcome) = state.known_outcome(entry) {
            return Ok(outcome);
        }
        let plan = state.board().plan(edit, entry.rules);
        drop(state);

        let mut writer = self.archive.writer();
        self.save_with(&mut writer, 0)?;
        let edited = writer.edit(place, &edit.symbol, |bars| {
            bars.put_open_for_edit(&plan.latest_bars.open)?;
            let body = plan.carry_out(bars, edit)?;
            let edited = Entry { body, author: entry.author.clone(), ..*entry };
            if let Some(place) = place {
                tables::put_entry(bars.db(), place.number, &format::encode_entry(&edited))?;
            }
            Ok(edited)
        });
        let outcome = self.fold(place, &edited.map_err(|error| self.write_failed(error))?);
        if entry.is_split() {
            // So that the views have it by the time that it is answered. If this fails, the next save does it.
            let _ = self.save_with(&mut writer, 0);
        }
        Ok(outcome)
    }

    /// A large state is written less often, so that checkpoints stay a small part of the work.
    fn checkpoint_spacing(&self, state: &State) -> usize {
        let by_size = (state.board().len() * 2).max(state.alerts().watch_count() * 8);
        let by_size = by_size + state.people().all().len() * 32 + state.audit().entries().len() * 8;
        by_size.min(MOST_TICKS_BETWEEN_CHECKPOINTS).max(self.fanout.depth())
    }

    /// The state with the recent messages. It has the recent quotes too if folding from the checkpoint at
    /// `previous` would not bring them back, or would take far longer than reading them.
    pub(crate) fn capture(&self, previous: Option<u64>) -> Checkpoint {
        let state = self.state.lock();
        let is_far = self.checkpoint_spacing(&state) > 4 * self.fanout.depth();
        let recent_quotes =
            previous.filter(|head| is_far || self.fanout.needs_quotes_before(*head)).map(|_| self.fanout.save_quotes());
        Checkpoint { channels: self.fanout.save_channels(), recent_quotes, ..state.checkpoint() }
    }

    /// Blocks. It sees every entry that had been folded when it was called. The bars are in today's shares.
    pub(crate) fn page(
        &self,
        symbol: &Symbol,
        interval: Interval,
        period: &Range<i64>,
        end: PeriodEnd,
        most: usize,
    ) -> Result<BarPage, Unavailable> {
        let (mut page, adjustments) = self.page_as_given(symbol, interval, period, end, most)?;
        adjustments.convert_all(&mut page.bars, Basis::TODAY);
        Ok(page)
    }

    /// The same as they are stored, with the adjustments of that moment.
    pub(crate) fn page_as_given(
        &self,
        symbol: &Symbol,
        interval: Interval,
        period: &Range<i64>,
        end: PeriodEnd,
        most: usize,
    ) -> Result<(BarPage, Arc<Adjustments>), Unavailable> {
        for attempt in 0..ATTEMPTS {
            let state = self.state.lock();
            let open =
                state.board().latest_bars(symbol).and_then(|latest_bars| latest_bars.open[interval as usize].clone());
            let unsaved = self.archive.unsaved(symbol, interval, open);
            let adjustments = state.board().adjustments(symbol).unwrap_or_default();
            drop(state);
            let page = self.archive.page(unsaved, period, end, most);
            if let Some(page) = page.map_err(unreadable)? {
                return Ok((page, adjustments));
            }
            std::thread::sleep(Duration::from_micros(100) * attempt);
        }
        Err(Unavailable("this node is catching up with the cluster".into()))
    }
}

pub(super) fn unreadable(error: rusqlite::Error) -> Unavailable {
    Unavailable(format!("the archive cannot be read: {error}"))
}

impl Fold for Core {
    fn apply(&self, place: Option<Place>, entry: &Entry) -> Result<Outcome, Unavailable> {
        let apply = || match &entry.body {
            Body::Edit(edit) => self.edit(place, entry, edit),
            _ => Ok(self.fold(place, entry)),
        };
        self.guarded(apply, |cause| match place {
            Some(Place { number, .. }) => format!(
                "the fold died at entry {number} ({cause}); if it does so again, `tickwire skip {number}` keeps that entry aside"
            ),
            None => format!("the fold died: {cause}"),
        })
    }

    fn checkpoint(&self, previous: Option<u64>) -> Result<Checkpoint, Unavailable> {
        self.save_candles(0).map(|()| self.capture(previous))
    }

    fn restore(&self, place: Place, saved: Checkpoint) {
        let mut state = self.state.lock();
        let last_events = saved.rows.iter().filter_map(|row| match row.facts.presence {
            Presence::Quoted => Some((row.position, EventContent::Quote(&row.quote))),
            _ => (row.position > 0).then_some((row.position, EventContent::Removal(&row.quote.symbol))),
        });
        let quotes = last_events.collect();
        let recent_quotes = saved.recent_quotes.as_ref();
        let (Checkpoint { head, lineage, channels, .. }, feed) = (&saved, &saved.status());
        let lists = ListHistories::restore(&saved.lists);
        self.fanout.restore(Restart {
            head: *head,
            lineage,
            quotes,
            recent_quotes,
            channels,
            firings: &saved.alerts.firings,
            feed,
            lists,
            edited_after: saved.rows.iter().filter_map(|row| row.facts.edited_after).max(),
        });
        self.credentials.restore(&saved.people);
        self.fanout.close_revoked();
        state.restore(saved);
        self.summaries.forget_all();
        self.has_unloaded.store(state.board().has_unloaded(), Ordering::Relaxed);
        self.assignments.send_replace(());
        self.holdings.send_replace(());
        self.firing_batches.send_replace(());
        self.archive.take(Some(place), std::iter::empty());
    }

    fn flush(&self) -> Result<(), Unavailable> {
        self.save_candles(usize::MAX)
    }

    fn progress(&self) -> FoldProgress {
        let state = self.state.lock();
        FoldProgress {
            head: state.head(),
            checkpoint_spacing: self.checkpoint_spacing(&state) as u64,
            outage: self.archive.failure().map(Unavailable),
        }
    }
}
