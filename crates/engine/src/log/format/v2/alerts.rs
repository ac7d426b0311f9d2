//! Alerts, their firings, and the queues of those.

use std::{collections::HashSet, sync::Arc, time::Duration};

use serde::{Deserialize, Serialize};
use tickwire_fold as fold;
use tickwire_model::{Cursor, Symbol, alert as model};

use super::{instruments::Origin, mirror};
use crate::log::format::scalar::{Number, StoredDate, Time, decimal};

mirror!(Phase = model::Phase { Armed, Met, Spent });

#[derive(Serialize, Deserialize)]
pub enum AlertEntry {
    Add(Alert),
    Remove(u64),
    Silence(Time, Vec<Symbol>),
    Report { destination: Arc<str>, first: u64, attempt: Attempt },
}

#[derive(Serialize, Deserialize)]
pub enum Attempt {
    Sent,
    Retry(Arc<str>, Time),
    Failed(Arc<str>),
}

#[derive(Serialize, Deserialize)]
pub struct Alert {
    id: u64,
    created: Time,
    subject: Subject,
    condition: Condition,
    notify: Vec<Arc<str>>,
    repeat: Option<Duration>,
    note: Option<Arc<str>>,
}

#[derive(Serialize, Deserialize)]
enum Subject {
    Symbol(Symbol),
    List(String),
}

#[derive(Serialize, Deserialize)]
enum Condition {
    Above(Number),
    Below(Number),
    MovePct(Number),
    SilentFor(Duration),
}

#[derive(Serialize, Deserialize)]
pub struct Alerts {
    alerts: Vec<Alert>,
    /// With when each symbol was last heard.
    watches: Vec<(Symbol, Time, Vec<Watch>)>,
    firings: Vec<Firing>,
    queues: Vec<Queue>,
    fired: u64,
}

#[derive(Serialize, Deserialize)]
struct Watch {
    alert: u64,
    condition: Condition,
    phase: Phase,
    began: Time,
    priced_at: Time,
    counts_from: i64,
    rests_until: Option<Time>,
    splits: Vec<StoredDate>,
}

/// Its attempts, and why it failed if it did.
type Delivered = (u32, Option<Arc<str>>);

#[derive(Serialize, Deserialize)]
struct Firing {
    epoch: u64,
    position: u64,
    alert: u64,
    symbol: Symbol,
    condition: Condition,
    price: Option<Number>,
    change_pct: Option<Number>,
    time: Time,
    is_late: bool,
    origin: Option<Origin>,
    note: Option<Arc<str>>,
    deliveries: Vec<(Arc<str>, Option<Delivered>)>,
}

#[derive(Serialize, Deserialize)]
struct Queue {
    destination: Arc<str>,
    waiting: Vec<u64>,
    sealed: usize,
    /// The attempts so far, the cause, and when to try again.
    delivery_failure: Option<(u32, Arc<str>, Time)>,
    failed: u64,
    failed_attempts: u64,
}

impl From<model::Condition> for Condition {
    fn from(condition: model::Condition) -> Self {
        match condition {
            model::Condition::Above(level) => Self::Above(Number(level)),
            model::Condition::Below(level) => Self::Below(Number(level)),
            model::Condition::MovePct(size) => Self::MovePct(Number(size)),
            model::Condition::SilentFor(time) => Self::SilentFor(time),
        }
    }
}

impl From<Condition> for model::Condition {
    fn from(condition: Condition) -> Self {
        match condition {
            Condition::Above(Number(level)) => Self::Above(level),
            Condition::Below(Number(level)) => Self::Below(level),
            Condition::MovePct(Number(size)) => Self::MovePct(size),
            Condition::SilentFor(time) => Self::SilentFor(time),
        }
    }
}

impl From<&Arc<model::Alert>> for Alert {
    fn from(alert: &Arc<model::Alert>) -> Self {
        let model::Alert { id, created, subject, condition, notify, repeat, note, .. } = (**alert).clone();
        let subject = match subject {
            model::Subject::Symbol(symbol) => Subject::Symbol(symbol),
            model::Subject::List(name) => Subject::List(name),
        };
        Self { id, created: Time(created), subject, condition: condition.into(), notify, repeat, note }
    }
}

impl From<Alert> for Arc<model::Alert> {
    fn from(Alert { id, created: Time(created), subject, condition, notify, repeat, note }: Alert) -> Self {
        let subject = match subject {
            Subject::Symbol(symbol) => model::Subject::Symbol(symbol),
            Subject::List(name) => model::Subject::List(name),
        };
        model::Alert {
            id,
            created,
            subject,
            condition: condition.into(),
            notify,
            repeat,
            note,
            as_of: None,
            ownership: None,
        }
        .into()
    }
}

impl From<&model::AlertEntry> for AlertEntry {
    fn from(entry: &model::AlertEntry) -> Self {
        match entry.clone() {
            model::AlertEntry::Add(alert) => Self::Add((&alert).into()),
            model::AlertEntry::Remove(id) => Self::Remove(id),
            model::AlertEntry::Silence(time, symbols) => Self::Silence(Time(time), symbols),
            model::AlertEntry::Report { destination, first, attempt } => {
                let attempt = match attempt {
                    model::Attempt::Sent => Attempt::Sent,
                    model::Attempt::Retry { cause, at } => Attempt::Retry(cause, Time(at)),
                    model::Attempt::Failed(cause) => Attempt::Failed(cause),
                };
                Self::Report { destination, first, attempt }
            }
        }
    }
}

impl From<AlertEntry> for model::AlertEntry {
    fn from(entry: AlertEntry) -> Self {
        match entry {
            AlertEntry::Add(alert) => Self::Add(alert.into()),
            AlertEntry::Remove(id) => Self::Remove(id),
            AlertEntry::Silence(Time(time), symbols) => Self::Silence(time, symbols),
            AlertEntry::Report { destination, first, attempt } => {
                let attempt = match attempt {
                    Attempt::Sent => model::Attempt::Sent,
                    Attempt::Retry(cause, Time(at)) => model::Attempt::Retry { cause, at },
                    Attempt::Failed(cause) => model::Attempt::Failed(cause),
                };
                Self::Report { destination, first, attempt }
            }
        }
    }
}

impl Watch {
    fn of(watch: &fold::Watch<u64>) -> Self {
        Self {
            alert: watch.alert,
            condition: watch.condition.into(),
            phase: watch.phase.into(),
            began: Time(watch.began),
            priced_at: Time(watch.priced_at),
            counts_from: watch.counts_from,
            rests_until: watch.rests_until.map(Time),
            splits: watch.splits.iter().copied().map(StoredDate).collect(),
        }
    }

    fn read(self) -> fold::Watch<u64> {
        fold::Watch {
            given: None,
            alert: self.alert,
            condition: self.condition.into(),
            phase: self.phase.into(),
            began: self.began.0,
            priced_at: self.priced_at.0,
            counts_from: self.counts_from,
            rests_until: self.rests_until.map(|Time(time)| time),
            splits: self.splits.into_iter().map(|StoredDate(day)| day).collect(),
        }
    }
}

impl From<&Arc<model::Firing>> for Firing {
    fn from(firing: &Arc<model::Firing>) -> Self {
        let model::Firing { id, alert, symbol, condition, evidence, origin, note, deliveries, .. } = (**firing).clone();
        let end = |model::Delivered { attempts, failure }| (attempts, failure);
        Self {
            epoch: id.epoch,
            position: id.position,
            alert,
            symbol,
            condition: condition.into(),
            price: evidence.price.map(Number),
            change_pct: evidence.change_pct.map(Number),
            time: Time(evidence.time),
            is_late: evidence.is_late,
            origin: origin.map(Into::into),
            note,
            deliveries: deliveries
                .into_iter()
                .map(|(destination, delivered)| (destination, delivered.map(end)))
                .collect(),
        }
    }
}

impl Firing {
    /// `on_symbols` are the ids of the alerts that are known to be on no list.
    fn read(self, on_symbols: &HashSet<u64>) -> Arc<model::Firing> {
        let firing = self;
        let Firing { epoch, position, alert, symbol, time: Time(time), is_late, note, .. } = firing;
        let end = |(attempts, failure)| model::Delivered { attempts, failure };
        Arc::new(model::Firing {
            is_of_list: !on_symbols.contains(&alert),
            ownership: None,
            id: Cursor { epoch, position },
            alert,
            symbol,
            condition: firing.condition.into(),
            evidence: model::Evidence {
                price: decimal(firing.price),
                change_pct: decimal(firing.change_pct),
                time,
                is_late,
            },
            origin: firing.origin.map(Into::into),
            note,
            deliveries: firing
                .deliveries
                .into_iter()
                .map(|(destination, delivered)| (destination, delivered.map(end)))
                .collect(),
        })
    }
}

impl From<&fold::SavedAlerts> for Alerts {
    fn from(saved: &fold::SavedAlerts) -> Self {
        let watches =
            |of: &fold::SavedWatches| (of.symbol.clone(), Time(of.heard), of.all.iter().map(Watch::of).collect());
        let queue =
            |(destination, fold::DeliveryQueue { waiting, sealed, delivery_failure, failed, failed_attempts })| {
                let delivery_failure = delivery_failure.map(|delivery_failure| {
                    (delivery_failure.attempts, delivery_failure.cause, Time(delivery_failure.retry_at))
                });
                Queue { destination, waiting: waiting.into(), sealed, delivery_failure, failed, failed_attempts }
            };
        Self {
            alerts: saved.alerts.iter().map(Into::into).collect(),
            watches: saved.watches.iter().map(watches).collect(),
            firings: saved.firings.iter().map(Into::into).collect(),
            queues: saved.queues.iter().cloned().map(queue).collect(),
            fired: saved.fired,
        }
    }
}

impl From<Alerts> for fold::SavedAlerts {
    fn from(stored: Alerts) -> Self {
        let alerts: Vec<Arc<model::Alert>> = stored.alerts.into_iter().map(Into::into).collect();
        let on_symbols = alerts.iter().filter(|alert| matches!(alert.subject, model::Subject::Symbol(_)));
        let on_symbols: HashSet<_> = on_symbols.map(|alert| alert.id).collect();
        let watches = |(symbol, Time(heard), all): (_, _, Vec<Watch>)| fold::SavedWatches {
            symbol,
            heard,
            all: all.into_iter().map(Watch::read).collect(),
        };
        let queue =
            |Queue { destination, waiting, sealed, delivery_failure, failed, failed_attempts }| {
                let delivery_failure = delivery_failure
                    .map(|(attempts, cause, Time(retry_at))| model::DeliveryFailure { attempts, cause, retry_at });
                (
                    destination,
                    fold::DeliveryQueue { waiting: waiting.into(), sealed, delivery_failure, failed, failed_attempts },
                )
            };
        Self {
            set_aside: Vec::new(),
            watches: stored.watches.into_iter().map(watches).collect(),
            firings: stored.firings.into_iter().map(|firing| firing.read(&on_symbols)).collect(),
            queues: stored.queues.into_iter().map(queue).collect(),
            fired: stored.fired,
            alerts,
        }
    }
}
