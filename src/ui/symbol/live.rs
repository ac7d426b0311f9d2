//! Keeps a symbol's page on its newest quote, once a frame.

use leptos::prelude::*;
use tickwire_model::{
    Quote, Symbol,
    event::{self, Edited, Leave},
};

use super::splits::PageSplits;
use crate::ui::{
    alerts::PageAlerts,
    chart::Chart,
    common::escape,
    connection::{self, PageConnection, Sources, StreamRole, Topic},
    page::Site,
    quote::ShownQuote,
};

pub fn stream_path(site: Site, symbol: &Symbol) -> String {
    site.path(&format!("/stocks/sse?symbols={}", escape::escaped(symbol.as_str())))
}

pub fn follow(listing: RwSignal<ShownQuote>, chart: Chart, splits: PageSplits) {
    let (site, connection, newest) =
        (expect_context::<Site>(), expect_context::<PageConnection>(), StoredValue::new(None));
    expect_context::<Sources>().keep_markets_current();
    let symbol = move || listing.read_untracked().quote.symbol.clone();
    let show = move || {
        let Some(quote) = newest.write_value().take() else { return };
        listing.update(|listing| {
            listing.take(quote);
            listing.revise();
        });
    };
    // The compared symbols are in it for their edits alone.
    let (alerts, symbols) = (expect_context::<PageAlerts>(), Memo::new(move |_| chart.symbols()));
    let target = move || {
        let names: Vec<_> = symbols.read().iter().map(|symbol| escape::escaped(symbol.as_str())).collect();
        connection::get(site.path(&format!("/stocks/sse?symbols={}&details=true&edits=true", names.join(","))))
    };
    connection.keep(StreamRole::Main, connection.rendered_id(), target, move |event| match event.name.as_str() {
        event::LEAVE if connection.parse(&event.name, &event.data).is_some_and(|it: Leave| it.symbol == symbol()) => {
            connection.warn(Topic::Removal, format!("{} has been removed from the board.", symbol()))
        }
        event::EDITED => {
            let Some(edit) = connection.parse::<Edited>(&event.name, &event.data) else { return };
            chart.note_edit(&edit);
            if edit.includes(&symbol()) {
                splits.read_again();
                alerts.read_again();
            }
        }
        event::STOCK => {
            let quote = connection.parse::<Quote>(&event.name, &event.data);
            let Some(quote) = quote.filter(|quote| quote.symbol == symbol()) else { return };
            connection.report(Topic::Removal, None);
            let is_frame_asked = newest.write_value().replace(quote).is_some();
            // A tab in the background has no frames, and its title shows the price.
            if document().hidden() {
                show();
            } else if !is_frame_asked {
                request_animation_frame(show);
            }
        }
        _ => {}
    });
}
