//! Keeps a symbol's page on its newest quote, once a frame.

use leptos::prelude::*;
use tickwire_model::{Quote, Symbol, event};

use crate::ui::{
    common::escape,
    connection::{self, PageConnection, Sources, StreamRole},
    frame::Site,
    quote::ShownQuote,
};

pub fn stream_path(site: Site, symbol: &Symbol) -> String {
    site.path(&format!("/stocks/sse?symbols={}", escape::escaped(symbol.as_str())))
}

pub fn follow(listing: RwSignal<ShownQuote>) {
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
    let target = move || connection::get(stream_path(site, &symbol()) + "&details=true");
    connection.keep(StreamRole::Main, connection.rendered_id(), target, move |event| match event.name.as_str() {
        event::LEAVE => connection.warn(format!("{} has been removed from the board.", symbol())),
        event::STOCK => {
            let Some(quote) = connection.parse::<Quote>(&event.name, &event.data) else { return };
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
