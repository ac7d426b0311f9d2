//! The routes that read the board as it stands.

use std::sync::Arc;

use axum::{
    extract::State,
    http::{header, request::Parts},
    response::{IntoResponse, Response},
};
use futures_util::{StreamExt, stream};
use tickwire_engine::fanout::{Listing, Overtaken};
use tickwire_model::{Filter, Quote};

use super::{App, LongAnswer, Problem, app::FRESH, parameters::FilterKeys, request};

/// The board at one position in the log.
#[derive(utoipa::ToSchema)]
#[expect(dead_code, reason = "describes an answer that is written in steps")]
pub struct Snapshot {
    /// A stream resumed from this id misses nothing.
    pub id: String,
    pub quotes: Vec<Quote>,
}

/// The current quotes, by symbol.
#[utoipa::path(get, path = "/stocks", tag = "prices", params(FilterKeys), responses(
    (status = 200, description = "A stream resumed from `id` misses nothing.", body = Snapshot),
    (status = "4XX", description = "Refused.", content_type = "application/problem+json", body = Problem),
))]
pub async fn snapshot(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let caller = app.access.check_prices(&request)?;
    let mut filter = Filter::default();
    request::query(&request).try_for_each(|(key, value)| filter.set(&key, &value))?;
    caller.check_symbols(filter.symbols.names())?;
    app.catch_up().await;
    filter.list.as_deref().map(|name| app.hub.lists().get(name, &caller.grant)).transpose()?;
    let mut listing = app.hub.fanout().list(filter, &caller.grant);
    let answer = LongAnswer::admit(&app, &request, listing.bytes())?;
    let id = listing.id;
    let first = format!(r#"{{"id":"{}","quotes":[{}"#, id, next_part(&mut listing, "").await?);
    let body = if listing.is_done() {
        answer.whole(first)
    } else {
        let rest = stream::try_unfold(listing, async |mut listing| {
            Ok::<_, Overtaken>(if listing.is_done() {
                None
            } else {
                Some((next_part(&mut listing, ",").await?, listing))
            })
        });
        answer.in_parts(stream::iter([Ok(first)]).chain(rest))
    };
    Ok((FRESH, [(header::CONTENT_TYPE, "application/json")], body).into_response())
}

/// The next quotes, the first of them after `separator`, and the end of the answer if they are the last.
async fn next_part(listing: &mut Listing, mut separator: &str) -> Result<String, Overtaken> {
    let mut text = String::new();
    for event in listing.next().await? {
        text.extend([std::mem::replace(&mut separator, ","), &listing.json(&event)]);
    }
    Ok(if listing.is_done() { text + "]}" } else { text })
}
