//! The server's firings as toasts.

use std::time::Duration;

use leptos::prelude::*;
use tickwire_model::{
    alert_view::{FIRING, FiringView},
    event,
};

use super::{local, state::PageAlerts};
use crate::ui::{
    common::format::Zone,
    connection::{self, PageConnection, StreamRole},
    page::{PageClock, Site, Toasts},
};

/// A fall of the whole market is to make one toast.
const GATHER_FOR: Duration = Duration::from_millis(200);
const SHOWN_APART: usize = 3;

/// When it happened, and whatever else its reader must know.
pub fn circumstances(firing: &FiringView, zone: Zone) -> String {
    let origin = firing.origin.map(|origin| format!("{} prices", origin.as_str()));
    let moment = zone.moment(firing.time);
    let parts =
        [Some(moment.as_str()), firing.late.then_some("noticed late"), origin.as_deref(), firing.note.as_deref()];
    parts.into_iter().flatten().collect::<Vec<_>>().join(" · ")
}

/// On their own page, the firings' stream is the main one.
pub fn show_as_toasts(role: StreamRole) {
    let (site, connection, toasts) =
        (expect_context::<Site>(), expect_context::<PageConnection>(), expect_context::<Toasts>());
    let (alerts, zone) = (expect_context::<PageAlerts>(), expect_context::<PageClock>().zone);
    let (first, count) = (StoredValue::new(Vec::<FiringView>::new()), StoredValue::new(0));
    let show = move || {
        let (first, count) = (std::mem::take(&mut *first.write_value()), std::mem::take(&mut *count.write_value()));
        if count > SHOWN_APART {
            let texts: Vec<_> = first.iter().map(|firing| firing.text.as_str()).collect();
            let text = format!("{}; and {} more.", texts.join("; "), count - first.len());
            local::announce(toasts, &format!("{count} alerts fired"), &text);
        } else {
            first
                .iter()
                .for_each(|firing| local::announce(toasts, &firing.text, &circumstances(firing, zone.get_untracked())));
        }
        alerts.changed.notify();
    };
    let target = move || connection::get(site.path("/alerts/sse")).filter(|_| site.visitor.has_server_alerts());
    connection.keep(role, connection.rendered_id(), target, move |event| match event.name.as_str() {
        event::GAP => toasts.show("Alerts may have fired meanwhile", "The page of alerts lists every firing."),
        FIRING => {
            *count.write_value() += 1;
            if count.get_value() == 1 {
                set_timeout(show, GATHER_FOR);
            }
            if count.get_value() <= SHOWN_APART {
                first.write_value().extend(connection.parse::<FiringView>(&event.name, &event.data));
            }
        }
        _ => {}
    });
}
