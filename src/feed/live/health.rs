//! What a feed hands on: ticks that are fit for the board, and its state whenever that changes.

use std::collections::BTreeSet;

use jiff::Timestamp;
use tokio::sync::Mutex;

use super::Live;
use crate::{
    feed::Outlet,
    model::{FeedState, FeedStatus, Tick},
};

const SHORTFALLS_KEPT: usize = 10;

pub struct Health<'a> {
    live: &'a Live,
    outlet: &'a Outlet,
    /// With the status last told.
    known: Mutex<(Facts, FeedStatus)>,
}

#[derive(Default)]
pub struct Facts {
    pub subscribed: bool,
    /// Why the last connection ended.
    pub outage: Option<String>,
    /// What this connection does not bring.
    pub shortfalls: BTreeSet<String>,
    /// What the last snapshot lacked.
    pub snapshot: Option<String>,
    bad_tick: Option<String>,
}

impl<'a> Health<'a> {
    pub fn new(live: &'a Live, outlet: &'a Outlet) -> Self {
        Self { live, outlet, known: Mutex::new((Facts::default(), live.status(FeedState::Connecting, None))) }
    }

    pub async fn update(&self, change: impl FnOnce(&mut Facts)) {
        let (facts, told) = &mut *self.known.lock().await;
        change(facts);
        while facts.shortfalls.len() > SHORTFALLS_KEPT {
            facts.shortfalls.pop_last();
        }
        let troubles = facts.outage.iter().filter(|_| !facts.subscribed).chain(&facts.shortfalls);
        let troubles: Vec<_> = troubles.chain(&facts.snapshot).chain(&facts.bad_tick).map(String::as_str).collect();
        let state = match (facts.subscribed, &facts.outage) {
            (true, _) if troubles.is_empty() => FeedState::Live,
            (false, Some(_)) => FeedState::Reconnecting,
            (false, None) if facts.shortfalls.is_empty() => FeedState::Connecting,
            _ => FeedState::Degraded,
        };
        let status = self.live.status(state, Some(&*troubles.join("; ")).filter(|detail| !detail.is_empty()));
        if *told != status {
            *told = status.clone();
            self.outlet.status(status).await;
        }
    }

    pub async fn ticks(&self, mut ticks: Vec<Tick>) {
        if ticks.is_empty() {
            return;
        }
        let (now, mut fault) = (Timestamp::now(), None);
        ticks.retain(|tick| tick.check(now).map_err(|error| fault = Some(error.field)).is_ok());
        self.outlet.ticks(&ticks).await;
        let fault = fault.map(|field| match field.as_str() {
            "time" => "ticks are dropped for their times; check this machine's clock".into(),
            _ => format!("ticks are dropped for a bad {field}"),
        });
        if self.known.lock().await.0.bad_tick != fault {
            self.update(|facts| facts.bad_tick = fault).await;
        }
    }
}
