//! Making and reading alerts and their firings.

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use jiff::{Timestamp, civil::Date};
use tickwire_fold::{AlertBook, Body, Entry, Receipt};
use tickwire_model::{
    Grant, Symbol,
    alert::{Alert, AlertEntry, Condition, DeliveryFailure, Firing, Phase, Subject},
    alert_view::{AlertView, FiringView},
};

use super::{PublishError, context::HubContext, core::Core};
use crate::log::Log;

const SILENCE_LOOK_EVERY: Duration = Duration::from_millis(500);
/// In a warning.
const SYMBOLS_NAMED: usize = 5;

/// An alert as it stands, which is cheap to take while the fold waits.
pub struct AlertState(Arc<Alert>, Condition, Option<Date>, Phase);

impl AlertState {
    pub fn view(&self, grant: &Grant) -> AlertView {
        grant.show(self.0.view(self.1, self.2, self.3)).unwrap_or_default()
    }
}

/// Firings, oldest first, with what holds up their destinations.
pub struct FiringsPage {
    all: Vec<Arc<Firing>>,
    delivery_failures: BTreeMap<Arc<str>, DeliveryFailure>,
    grant: Grant,
}

impl FiringsPage {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.all[..])
    }

    pub fn into_views(self) -> impl Iterator<Item = FiringView> {
        let Self { all, delivery_failures, grant } = self;
        all.into_iter()
            .filter_map(move |firing| grant.show(firing.view(|destination| delivery_failures.get(destination))))
    }
}

/// Alerts and their firings.
pub struct AlertsHandle<'a>(pub(super) &'a Arc<HubContext>);

impl AlertsHandle<'_> {
    pub async fn add(&self, alert: Alert) -> Result<AlertView, PublishError> {
        // Before it is made, or the very tick that fires it could pass for an earlier one.
        let alert = Arc::new(alert);
        let view = self.preview(&alert);
        self.0.submit(Body::Alerts(AlertEntry::Add(alert)), None).await.map(|_| view)
    }

    fn preview(&self, alert: &Arc<Alert>) -> AlertView {
        let state = self.0.state();
        let watch = |symbol: &Symbol| AlertBook::new_watch(alert, symbol, alert.created, state.board());
        let quotes = || state.lists().symbols_of(alert).filter_map(|symbol| state.board().quote(symbol));
        let met = quotes().filter(|quote| watch(&quote.symbol).condition.holds_at(quote.price, quote.change_pct));
        let met: Vec<_> =
            met.take(SYMBOLS_NAMED).map(|quote| format!("{} is at {}", quote.symbol, quote.price)).collect();
        let warning = match &alert.subject {
            _ if !met.is_empty() => {
                Some(format!("It is already true: {}. It fires with the next tick that meets it.", met.join(", ")))
            }
            Subject::Symbol(symbol) if quotes().next().is_none() => Some(format!("{symbol} has no price yet.")),
            Subject::Symbol(_) | Subject::List(_) => None,
        };
        let (condition, as_of) = match &alert.subject {
            Subject::Symbol(symbol) => (watch(symbol).condition, watch(symbol).as_of(&state.board().splits(symbol))),
            Subject::List(_) => (alert.condition, alert.as_of),
        };
        AlertView { already_true: Some(!met.is_empty()), warning, ..alert.view(condition, as_of, Phase::Armed) }
    }

    pub fn get(&self, id: u64) -> Option<Arc<Alert>> {
        self.0.state().alerts().get(id).cloned()
    }

    pub async fn remove(&self, id: u64) -> Result<Receipt, PublishError> {
        self.0.submit(Body::Alerts(AlertEntry::Remove(id)), None).await
    }

    /// The newest so many, oldest first. With a symbol, an alert on a list stands as it does for that symbol.
    pub fn newest(&self, symbol: Option<&Symbol>, grant: &Grant, most: usize) -> Vec<AlertState> {
        let state = self.0.state();
        let watches = state
            .alerts()
            .watches(symbol)
            .filter(|watch| grant.sees_alert(watch.alert.ownership.as_ref()))
            .filter(|watch| symbol.is_some() || matches!(watch.alert.subject, Subject::Symbol(_)));
        let on_lists = state
            .alerts()
            .on_lists()
            .filter(|_| symbol.is_none())
            .map(|alert| AlertState(alert.clone(), alert.condition, alert.as_of, Phase::Armed));
        let mut all: Vec<_> = watches
            .map(|watch| {
                let own = if let Subject::Symbol(own) = &watch.alert.subject { Some(own) } else { symbol };
                let as_of = own.and_then(|symbol| watch.as_of(&state.board().splits(symbol)));
                AlertState(watch.alert.clone(), watch.condition, as_of, watch.phase)
            })
            .chain(on_lists)
            .collect();
        drop(state);
        all.retain(|AlertState(alert, ..)| grant.show(&**alert).is_some());
        all.sort_unstable_by_key(|AlertState(alert, ..)| (alert.created, alert.id));
        all.split_off(all.len().saturating_sub(most))
    }

    /// The newest so many, of one symbol or of all.
    pub fn firings(&self, symbol: Option<&Symbol>, grant: &Grant, most: usize) -> FiringsPage {
        let state = self.0.state();
        let outbox = state.alerts().outbox();
        let delivery_failures = outbox
            .queues()
            .iter()
            .filter_map(|(name, queue)| Some((name.clone(), queue.delivery_failure.clone()?)))
            .collect();
        let mut all: Vec<_> = outbox.firings().cloned().collect();
        drop(state);
        all.retain(|firing| {
            symbol.is_none_or(|symbol| *symbol == firing.symbol)
                && grant.covers(firing.symbol.as_str())
                && grant.sees_alert(firing.ownership.as_ref())
        });
        FiringsPage { all: all.split_off(all.len().saturating_sub(most)), delivery_failures, grant: grant.clone() }
    }
}

/// The fold has no clock, so the time enters through the log. The fold checks each silence again, which makes it
/// harmless that every node tells of it.
pub async fn tell_of_silences(core: Arc<Core>, log: Arc<dyn Log>) {
    loop {
        tokio::time::sleep(SILENCE_LOOK_EVERY).await;
        let now = Timestamp::now();
        let silent = {
            let state = core.state.lock();
            state.alerts().silent(state.board(), now)
        };
        if !silent.is_empty() {
            let _ = log.append(Entry::new(Body::Alerts(AlertEntry::Silence(now, silent)))).await;
        }
    }
}
