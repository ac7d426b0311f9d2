//! Alerts see every tick here, so that each node and each restart fires the same ones.

mod outbox;
mod owners;
mod saved;
#[cfg(test)]
mod tests;
mod trade;
mod watches;

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    sync::Arc,
    time::Duration,
};

use jiff::Timestamp;
use tickwire_model::{
    Fill, Interval, List, Origin, Symbol,
    alert::{Alert, AlertEntry, Condition, Evidence, Firing, Phase, Subject},
    limits,
};

pub use saved::{DeliveryQueue, SavedAlerts, SavedWatches, Watch};
pub use trade::Trade;

use super::{Board, events::EventSink, lists::ListBook, rewriting::Restatement};
use crate::{LogEvent, Refusal, Rules, SplitRegister};
use outbox::Outbox;
use owners::AlertsByOwner;
use saved::GivenLevel;
use watches::Watches;

#[derive(Default)]
pub struct AlertBook {
    all: HashMap<u64, Arc<Alert>>,
    /// Those of them that are on lists.
    on_lists: BTreeMap<u64, Arc<Alert>>,
    by_owner: AlertsByOwner,
    watches: foldhash::HashMap<Symbol, Watches>,
    watch_count: usize,
    /// For each alert on a list, how it stood with the symbols that were taken off, oldest first.
    set_aside: BTreeMap<u64, Vec<(Symbol, Watch)>>,
    /// The symbols that may have an alert on silence.
    listened_to: BTreeSet<Symbol>,
    outbox: Outbox,
}

impl AlertBook {
    pub fn outbox(&self) -> &Outbox {
        &self.outbox
    }

    pub fn get(&self, id: u64) -> Option<&Arc<Alert>> {
        self.all.get(&id)
    }

    pub fn on_lists(&self) -> impl Iterator<Item = &Arc<Alert>> {
        self.on_lists.values()
    }

    /// Of one symbol or of all, in no order.
    pub fn watches(&self, symbol: Option<&Symbol>) -> impl Iterator<Item = &Watch> {
        let all = symbol.is_none().then(|| self.watches.values()).into_iter().flatten();
        all.chain(symbol.and_then(|symbol| self.watches.get(symbol))).flat_map(Watches::all)
    }

    /// Whether any level of a symbol's is derived from its splits.
    pub(super) fn has_level_of(&self, symbol: &Symbol) -> bool {
        let aside = self.set_aside.values().flatten().filter(|(of, _)| of == symbol).map(|(_, watch)| watch);
        self.watches(Some(symbol)).chain(aside).any(|watch| watch.given.is_some())
    }

    pub fn watch_count(&self) -> usize {
        self.watch_count
    }

    /// The symbols whose silence would fire an alert now.
    pub fn silent(&self, board: &Board, now: Timestamp) -> Vec<Symbol> {
        // Spares a closed market's symbols the counting of their hours.
        let just_now = now.checked_sub(Duration::from_secs(1)).unwrap_or(now);
        let markets =
            board.markets().filter(|market| !self.listened_to.is_empty() && market.open_time(just_now, now).is_zero());
        let closed: Vec<_> = markets.collect();
        let is_silent = |symbol: &&Symbol| {
            let market = board.calendar(symbol).market();
            market.is_none_or(|market| !closed.iter().any(|other| other.name == market.name))
                && self
                    .watches
                    .get(*symbol)
                    .is_some_and(|watches| watches.silent(now, market.map(|market| &**market)).next().is_some())
        };
        self.listened_to.iter().filter(is_silent).cloned().collect()
    }

    pub(super) fn refusal(&self, entry: &AlertEntry, lists: &ListBook, board: &Board) -> Option<Refusal> {
        match entry {
            AlertEntry::Add(alert) if alert.as_of.is_some() && !keeps_level(alert, lists, board) => {
                Some(Refusal::OutOfRange("level of an alert"))
            }
            AlertEntry::Add(_) if self.all.len() >= limits::ALERTS => Some(Refusal::TooManyAlerts),
            AlertEntry::Add(alert) => match &alert.subject {
                Subject::List(name) if lists.get(name).is_none() => Some(Refusal::UnknownList),
                Subject::List(name) if lists.get(name).is_some_and(|saved| !alert.may_watch(name, &saved.list)) => {
                    Some(Refusal::PrivateList)
                }
                Subject::List(_) if self.on_lists.len() >= limits::LIST_ALERTS => Some(Refusal::TooManyListAlerts),
                subject => self.lack_of_room_for(&alert.ownership.as_ref()?.owner, subject),
            },
            AlertEntry::Remove(id) => (!self.all.contains_key(id)).then_some(Refusal::UnknownAlert),
            AlertEntry::Silence(..) | AlertEntry::Report { .. } => None,
        }
    }

    pub(super) fn apply(&mut self, entry: &AlertEntry, board: &Board, lists: &ListBook, events: &mut EventSink<'_>) {
        match entry {
            AlertEntry::Add(alert) if self.all.contains_key(&alert.id) => {}
            AlertEntry::Add(alert) => {
                self.insert(alert.clone());
                for symbol in lists.symbols_of(alert) {
                    self.watch(Self::new_watch(alert, symbol, alert.created, board), symbol, alert.created, board);
                }
            }
            AlertEntry::Remove(id) => {
                self.on_lists.remove(id);
                self.set_aside.remove(id);
                let Some(alert) = self.all.remove(id) else { return };
                self.by_owner.remove(&alert);
                lists.symbols_of(&alert).for_each(|symbol| _ = self.unwatch(*id, symbol));
            }
            AlertEntry::Silence(time, symbols) => {
                symbols.iter().for_each(|symbol| self.note_silence(symbol, *time, board, events))
            }
            AlertEntry::Report { destination, first, attempt } => self.outbox.report(destination, *first, attempt),
        }
    }

    /// `trade` is None for a tick that sets no price.
    pub(super) fn take_tick(
        &mut self,
        symbol: &Symbol,
        received: Timestamp,
        trade: Option<Trade>,
        events: &mut EventSink<'_>,
    ) {
        let Some(watches) = self.watches.get_mut(symbol) else { return };
        watches.hear(received);
        if let Some(trade) = trade {
            watches.see(&trade, &mut firer(&mut self.outbox, symbol, trade.origin, events));
        }
    }

    pub(super) fn take_fill(&mut self, symbol: &Symbol, fill: &Fill, events: &mut EventSink<'_>) {
        let Some(watches) = self.watches.get_mut(symbol) else { return };
        let mut fire = firer(&mut self.outbox, symbol, None, events);
        fill.missed().for_each(|candle| watches.see(&Trade::missed(candle.time, candle.high, candle.low), &mut fire));
    }

    pub(super) fn rewrite_for_split(&mut self, symbol: &Symbol, split: Restatement) {
        self.watches
            .get_mut(symbol)
            .into_iter()
            .for_each(|watches| watches.change(|watch| watch.rewrite_for_split(split)));
    }

    /// An alert outlasts its list. With a symbol that comes back, it goes on where it stood.
    pub(super) fn follow_list(&mut self, name: &str, lists: [Option<&List>; 2], now: Timestamp, board: &Board) {
        let on_it = self.on_lists.values().filter(|alert| matches!(&alert.subject, Subject::List(own) if own == name));
        let members = lists
            .map(|list| list.iter().flat_map(|list| &list.items).map(|item| &item.symbol).collect::<BTreeSet<_>>());
        let none = BTreeSet::new();
        for alert in on_it.cloned().collect::<Vec<_>>() {
            let may_watch = |when: usize| lists[when].is_some_and(|list| alert.may_watch(name, list));
            let [before, after] = [0, 1].map(|when| if may_watch(when) { &members[when] } else { &none });
            let mut aside = self.set_aside.remove(&alert.id).unwrap_or_default();
            let mut returning: HashMap<_, _> = aside.extract_if(.., |(symbol, _)| after.contains(symbol)).collect();
            for &symbol in before.difference(after) {
                aside.extend(self.unwatch(alert.id, symbol).map(|watch| (symbol.clone(), watch)));
            }
            for &symbol in after.difference(before) {
                let mut watch = returning.remove(symbol).unwrap_or_else(|| Self::new_watch(&alert, symbol, now, board));
                watch.follow_splits(&board.splits(symbol));
                self.watch(watch, symbol, now, board);
            }
            aside.drain(..aside.len().saturating_sub(limits::LIST_ITEMS));
            if board.rules == Rules::Current && !aside.is_empty() {
                self.set_aside.insert(alert.id, aside);
            }
        }
    }

    /// Derives a symbol's levels anew.
    pub(super) fn follow_splits(&mut self, symbol: &Symbol, splits: &SplitRegister) {
        self.watches
            .get_mut(symbol)
            .into_iter()
            .for_each(|watches| watches.change(|watch| watch.follow_splits(splits)));
    }

    /// Takes the levels that the older rules have left as given.
    pub(super) fn upgrade(&mut self, board: &Board) {
        for (symbol, watches) in &mut self.watches {
            watches.change(|watch| {
                let as_of = board.older_as_of(symbol, watch.priced_at, &watch.splits);
                watch.given = watch.condition.level().map(|level| GivenLevel { level, as_of });
            });
        }
    }

    /// How an alert would stand with a symbol if it began now.
    pub fn new_watch(alert: &Arc<Alert>, symbol: &Symbol, now: Timestamp, board: &Board) -> Watch {
        let level = alert.condition.level().filter(|_| board.rules == Rules::Current || alert.as_of.is_some());
        let mut watch = Watch {
            alert: alert.clone(),
            condition: alert.condition,
            phase: Phase::Armed,
            began: now,
            priced_at: board.quote(symbol).map_or(now, |quote| quote.time),
            counts_from: i64::MIN,
            rests_until: None,
            splits: Vec::new(),
            given: level.map(|level| GivenLevel { level, as_of: board.as_of(symbol, alert.as_of, now) }),
        };
        watch.follow_splits(&board.splits(symbol));
        watch
    }

    /// After each entry.
    pub(super) fn seal(&mut self) {
        self.outbox.seal();
    }

    fn insert(&mut self, alert: Arc<Alert>) {
        self.on_lists.extend(matches!(alert.subject, Subject::List(_)).then(|| (alert.id, alert.clone())));
        self.by_owner.insert(&alert);
        self.all.insert(alert.id, alert);
    }

    fn watch(&mut self, watch: Watch, symbol: &Symbol, now: Timestamp, board: &Board) {
        let minute = board.latest_bars(symbol).and_then(|latest| latest.open[Interval::Minute as usize].as_ref());
        self.listened_to.extend(matches!(watch.condition, Condition::SilentFor(_)).then(|| symbol.clone()));
        self.watches.entry(symbol.clone()).or_insert_with(Watches::new).add(watch, now, minute);
        self.watch_count += 1;
    }

    fn unwatch(&mut self, alert: u64, symbol: &Symbol) -> Option<Watch> {
        let watches = self.watches.get_mut(symbol)?;
        let watch = watches.remove(alert);
        self.watch_count = self.watch_count.saturating_sub(1);
        if watches.all().is_empty() {
            self.watches.remove(symbol);
            self.listened_to.remove(symbol);
        }
        watch
    }

    fn note_silence(&mut self, symbol: &Symbol, time: Timestamp, board: &Board, events: &mut EventSink<'_>) {
        let (Some(watches), quote) = (self.watches.get_mut(symbol), board.quote(symbol)) else { return };
        let evidence = Evidence { price: quote.map(|quote| quote.price), change_pct: None, time, is_late: false };
        let origin = quote.and_then(|quote| quote.details.as_ref()?.origin);
        watches.note_silence(
            evidence,
            board.calendar(symbol).market().map(|market| &**market),
            &mut firer(&mut self.outbox, symbol, origin, events),
        );
    }

    pub(super) fn save(&self) -> SavedAlerts {
        let watches = self.watches.iter().map(|(symbol, watches)| watches.save(symbol)).collect();
        let aside = self.set_aside.values().flatten();
        let set_aside =
            aside.map(|(symbol, watch)| (symbol.clone(), watch.clone().with_alert(watch.alert.id))).collect();
        SavedAlerts { alerts: self.all.values().cloned().collect(), watches, set_aside, ..self.outbox.save() }
    }

    pub(super) fn restore(SavedAlerts { alerts, watches, firings, queues, fired, set_aside }: SavedAlerts) -> Self {
        let mut restored = Self { outbox: Outbox::restore(firings, queues, fired), ..Self::default() };
        alerts.into_iter().for_each(|alert| restored.insert(alert));
        for (symbol, watches) in watches.into_iter().map(|saved| Watches::restore(saved, &restored.all)) {
            let listens = watches.all().iter().any(|watch| matches!(watch.condition, Condition::SilentFor(_)));
            restored.listened_to.extend(listens.then(|| symbol.clone()));
            restored.watch_count += watches.all().len();
            restored.watches.insert(symbol, watches);
        }
        for (symbol, watch) in set_aside {
            if let Some(alert) = restored.all.get(&watch.alert) {
                restored.set_aside.entry(alert.id).or_default().push((symbol, watch.with_alert(alert.clone())));
            }
        }
        restored
    }
}

/// Whether its level is in range in today's shares.
fn keeps_level(alert: &Alert, lists: &ListBook, board: &Board) -> bool {
    lists.symbols_of(alert).all(|symbol| {
        let (factor, _) = board.splits(symbol).since(board.as_of(symbol, alert.as_of, alert.created), &[]);
        alert.condition.level().is_none_or(|level| factor.keeps_price(level))
    })
}

/// Records a firing, and tells the streams of it.
fn firer(
    outbox: &mut Outbox,
    symbol: &Symbol,
    origin: Option<Origin>,
    events: &mut EventSink<'_>,
) -> impl FnMut(&Watch, Evidence) {
    move |Watch { alert, condition, .. }, evidence| {
        let deliveries = alert.notify.iter().map(|destination| (destination.clone(), None)).collect();
        let (id, symbol, note) = (events.advance(), symbol.clone(), alert.note.clone());
        let firing = outbox.add(Firing {
            id,
            alert: alert.id,
            symbol,
            condition: *condition,
            evidence,
            origin,
            note,
            deliveries,
            is_of_list: matches!(alert.subject, Subject::List(_)),
            ownership: alert.ownership.clone(),
        });
        (events.emit)(LogEvent::Firing(&firing));
    }
}
