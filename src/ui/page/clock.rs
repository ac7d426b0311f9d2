//! The server's time, in the visitor's zone.

use std::time::Duration;

use js_sys::Date;
use leptos::prelude::*;
use wasm_bindgen::JsValue;

use crate::ui::common::{browser, format::Zone};

const STEP_MILLIS: i64 = 10_000;

#[derive(Clone, Copy)]
pub struct PageClock {
    /// In epoch milliseconds, moved on every few seconds.
    pub now: RwSignal<i64>,
    pub zone: RwSignal<Zone>,
}

fn offset(millisecond: i64) -> i32 {
    (Date::new(&JsValue::from_f64(millisecond as f64)).get_timezone_offset() * -60.0) as i32
}

impl PageClock {
    pub fn new(rendered_at: i64) -> Self {
        let (now, zone) = (RwSignal::new(rendered_at), RwSignal::new(Zone { offset: None, today: rendered_at }));
        browser::on_mount(move || {
            // Staleness goes by the server's clock, which this one may be far from.
            let ahead = rendered_at - browser::now();
            zone.set(Zone { offset: Some(offset), today: rendered_at });
            browser::every(Duration::from_secs(1), move || {
                let (shown, time) = (zone.get_untracked(), browser::now() + ahead);
                if time / STEP_MILLIS != now.get_untracked() / STEP_MILLIS {
                    now.set(time);
                }
                if shown.local(time).date() != shown.local(shown.today).date() {
                    zone.set(Zone { today: time, ..shown });
                }
            });
        });
        Self { now, zone }
    }
}
