//! Which of a large board's quotes go into a page. The stream brings the rest.

use std::sync::Arc;

use rust_decimal::Decimal;
use tickwire_engine::fanout::{Listing, Overtaken, QuoteEvent};
use tickwire_model::{Quote, Symbol};

use crate::ui::Sort;

pub struct Selection {
    /// The first in the page's order.
    pub quotes: Vec<Quote>,
    pub is_partial: bool,
}

pub async fn first(listing: &mut Listing, sort: Sort, most: usize) -> Result<Selection, Overtaken> {
    let (mut ranked, mut count) = (Vec::new(), 0);
    // The listing is by symbol, and the sort keeps that order among equals.
    let cut = |ranked: &mut Vec<(Option<Decimal>, Arc<QuoteEvent>)>| {
        ranked.sort_by_key(|(measure, _)| (measure.is_none(), *measure));
        ranked.truncate(most);
    };
    while !listing.is_done() && (sort.moves_with_prices() || count <= most) {
        for event in listing.next().await? {
            let measure = event.quote().and_then(|quote| sort.rank(quote));
            ranked.push((measure, event));
            count += 1;
        }
        if ranked.len() > 2 * most {
            cut(&mut ranked);
        }
    }
    cut(&mut ranked);
    Ok(Selection {
        quotes: ranked.iter().filter_map(|(_, event)| event.quote().cloned()).collect(),
        is_partial: count > most,
    })
}

pub fn symbols_of(quotes: &[Quote]) -> Vec<Symbol> {
    quotes.iter().map(|quote| quote.symbol.clone()).collect()
}
