//! The routes that read the board as it stands.

use std::sync::Arc;

use axum::{
    extract::State,
    http::{header, request::Parts},
    response::{IntoResponse, Response},
};
use futures_util::{StreamExt, stream};
use tickwire_engine::fanout::{Listing, Overtaken};
use tickwire_model::{Filter, Quote, json, stats::Stats};

use super::{App, LongAnswer, Problem, app::FRESH, parameters::FilterKeys, request};

/// The board at one position in the log.
#[derive(utoipa::ToSchema)]
#[expect(dead_code, reason = "describes an answer that is written in steps")]
pub struct Snapshot {
    /// A stream resumed from this id misses nothing.
    pub id: String,
    pub quotes: Vec<Quote>,
}

#[derive(utoipa::ToSchema)]
#[expect(dead_code, reason = "describes an answer that is written in steps")]
pub struct AllStats {
    pub stats: Vec<Stats>,
}

/// The quotes that the request's filter takes, within its grant.
async fn list(app: &App, request: &Parts) -> Result<Listing, Problem> {
    let caller = app.access.check_prices(request)?;
    let mut filter = Filter::default();
    request::query(request).try_for_each(|(key, value)| filter.set(&key, &value))?;
    caller.check_symbols(filter.symbols.names())?;
    app.catch_up().await;
    filter.list.as_deref().map(|name| app.hub.lists().get(name, &caller.grant)).transpose()?;
    Ok(app.hub.fanout().list(filter, &caller.grant))
}

/// Each symbol's change over a week, a month, three months, the year so far and a year, with its range and volume.
#[utoipa::path(get, path = "/stats", tag = "prices", params(FilterKeys), responses(
    (status = 200, description = "By symbol, in today's shares.", body = AllStats),
    (status = "4XX", description = "Refused.", content_type = "application/problem+json", body = Problem),
))]
pub async fn stats(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let (mut listing, mut symbols) = (list(&app, &request).await?, Vec::new());
    while !listing.is_done() {
        symbols.extend(listing.next().await?.iter().map(|event| event.symbol().clone()));
    }
    let answer = LongAnswer::admit(&app, &request, symbols.len() * size_of::<Stats>())?;
    let stats = app.hub.quotes().stats(&symbols).await?;
    Ok(answer.json_list("stats", stats.into_iter().map(|stats| json::encode(&stats))))
}

/// The current quotes, by symbol.
#[utoipa::path(get, path = "/stocks", tag = "prices", params(FilterKeys), responses(
    (status = 200, description = "A stream resumed from `id` misses nothing.", body = Snapshot),
    (status = "4XX", description = "Refused.", content_type = "application/problem+json", body = Problem),
))]
pub async fn snapshot(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let mut listing = list(&app, &request).await?;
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
