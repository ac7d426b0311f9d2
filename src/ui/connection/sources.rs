//! What the feeds and the markets are doing.

use leptos::{prelude::*, task::spawn_local};
use serde::Deserialize;
use tickwire_model::{ChangeBasis, Quote, Status, market::MarketState};

use crate::ui::{
    bootstrap::{Bootstrap, DayStart},
    common::{api, browser},
    page::{PageClock, Site},
};

/// Sessions begin and end on whole minutes.
const MINUTE_MILLIS: i64 = 60_000;

#[derive(Clone, Copy)]
pub struct Sources {
    pub status: RwSignal<Status>,
    pub markets: RwSignal<Vec<MarketState>>,
    pub day_starts: StoredValue<Vec<DayStart>>,
}

#[derive(Deserialize)]
struct MarketsAnswer {
    markets: Vec<MarketState>,
}

impl Sources {
    pub fn new(start: &Bootstrap) -> Self {
        Self {
            status: RwSignal::new(start.status.clone()),
            markets: RwSignal::new(start.markets.clone()),
            day_starts: StoredValue::new(start.day_starts.clone()),
        }
    }

    /// For a page with prices.
    pub fn keep_markets_current(self) {
        let (site, clock, connection) =
            (expect_context::<Site>(), expect_context::<PageClock>(), expect_context::<super::PageConnection>());
        let asked_in = StoredValue::new(clock.now.get_untracked() / MINUTE_MILLIS);
        browser::effect(move || {
            let minute = clock.now.get() / MINUTE_MILLIS;
            if connection.link.get() == super::LinkState::Connected
                && std::mem::replace(&mut *asked_in.write_value(), minute) != minute
            {
                spawn_local(async move {
                    if let Ok(MarketsAnswer { markets }) = api::get(&site.path("/markets")).await
                        && *self.markets.read_untracked() != markets
                    {
                        self.markets.set(markets);
                    }
                });
            }
        });
    }

    /// What a quote's change is measured against, in short and in full.
    pub fn base_label(self, quote: &Quote) -> (&'static str, &'static str) {
        let status = self.status.read();
        let feed = quote.details.as_ref().and_then(|details| status.feed(details.feed.as_deref()?));
        match feed.unwrap_or(&status.summary).change_basis {
            ChangeBasis::Day => ("Prev", "Previous close"),
            ChangeBasis::Rolling24Hours => ("24h ago", "24 hours ago"),
        }
    }
}
