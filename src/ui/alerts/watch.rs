//! Watches the browser's alerts on a stream of their own, so that a filter cannot hide a crossing.

use std::time::Duration;

use leptos::{ev, prelude::*, task::spawn_local};
use tickwire_model::{Filter, Quote, Session, event};

use super::{local, local_alert::LocalAlert, missed};
use crate::ui::{
    common::{browser, format},
    connection::{self, PageConnection, StreamRole},
    page::{PageClock, Site, Toasts},
};

const SEARCH_EVERY: Duration = Duration::from_secs(3);

#[derive(Clone, Copy)]
struct Watcher {
    site: Site,
    toasts: Toasts,
    clock: PageClock,
    alerts: RwSignal<Vec<LocalAlert>>,
    /// Those whose candles may hold a crossing that no quote showed.
    in_doubt: StoredValue<Vec<LocalAlert>>,
}

pub fn watch(alerts: RwSignal<Vec<LocalAlert>>) {
    let (site, connection) = (expect_context::<Site>(), expect_context::<PageConnection>());
    let watcher =
        Watcher { site, toasts: expect_context(), clock: expect_context(), alerts, in_doubt: StoredValue::default() };
    browser::on_mount(move || local::load(alerts));
    browser::on_window(ev::storage, move |_| local::load(alerts));
    browser::every(SEARCH_EVERY, move || watcher.settle_doubts());

    // A new alert starts from the present, and not from where the stream once stopped.
    let (last_id, watched) = (StoredValue::new(String::new()), StoredValue::new(Vec::new()));
    let target = move || {
        let (alerts, mut filter) = (alerts.get(), Filter::default());
        if alerts.iter().any(|alert| !watched.read_value().contains(alert)) {
            last_id.set_value(String::new());
            watcher.in_doubt.set_value(alerts.clone());
            watcher.settle_doubts();
        }
        // As a pattern, a symbol outside the token's grant is left out and does not spoil the others.
        let wildcard = if site.visitor.signed_in { "*" } else { "" };
        alerts.iter().for_each(|alert| _ = filter.symbols.add(&format!("{}{wildcard}", alert.symbol)));
        watched.set_value(alerts);
        (!filter.symbols.is_empty()).then(|| connection::prices(site, filter))?
    };
    connection.keep(StreamRole::Side, last_id, target, move |event| match event.name.as_str() {
        event::GAP => {
            watcher.in_doubt.set_value(alerts.get_untracked());
            watcher.settle_doubts();
        }
        event::STOCK => connection.parse(&event.name, &event.data).iter().for_each(|quote| watcher.take(quote)),
        _ => {}
    });
}

impl Watcher {
    fn take(self, quote: &Quote) {
        for alert in self.alerts.get_untracked().into_iter().filter(|alert| alert.symbol == quote.symbol) {
            // A bar may touch the level and close short of it. Outside the session, the day's range does not tell.
            let is_extended = quote.session.is_some_and(|session| session != Session::Regular);
            if alert.met_within(quote.price, quote.price).is_some() {
                let (price, time) = (format::price(quote.price, format::places(quote)), self.moment(quote.time));
                self.fire(&alert, &format!("{} traded at {price}, {time}.", quote.symbol));
            } else if is_extended || alert.met_within(quote.low, quote.high).is_some() {
                self.doubt(alert);
            }
        }
    }

    fn doubt(self, alert: LocalAlert) {
        self.in_doubt.update_value(|alerts| alerts.extend((!alerts.contains(&alert)).then_some(alert)));
    }

    fn settle_doubts(self) {
        let in_doubt = std::mem::take(&mut *self.in_doubt.write_value());
        spawn_local(async move {
            for alert in in_doubt.into_iter().filter(|alert| self.alerts.read_untracked().contains(alert)) {
                match missed::search(self.site, &alert, self.clock.now.get_untracked()).await {
                    Ok(Some((price, time))) => {
                        let text =
                            format!("{} reached {price} unseen, in the candle of {}.", alert.symbol, self.moment(time));
                        self.fire(&alert, &text);
                    }
                    Ok(None) => {}
                    Err(_) => self.doubt(alert),
                }
            }
        });
    }

    fn moment(self, time: jiff::Timestamp) -> String {
        self.clock.zone.get_untracked().moment(time)
    }

    fn fire(self, alert: &LocalAlert, text: &str) {
        // Another tab may have fired it already.
        if local::remove(self.alerts, alert) {
            local::announce(self.toasts, &alert.describe(), text);
        }
    }
}
