//! What an open page asks for later. These routes serve the pages of this release alone.

use std::sync::Arc;

use axum::{
    Json,
    extract::State,
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use tickwire_feeds::catalogue::Search;
use tickwire_model::{json, limits};

use super::{pages::TURNS, selection};
use crate::{
    http::{App, LongAnswer, Problem, query_text, value},
    ui::{Address, bootstrap::FoundInstrument},
};

const SPARKLINES: usize = 5000;

/// For symbols that have come since the page was rendered.
pub async fn sparklines(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let caller = app.access.check_prices(&request)?;
    let _turn = TURNS.acquire().await;
    let answer = LongAnswer::admit(&app, &request, 0)?;
    let Address { filter, sort, .. } = Address::parse(&query_text(&request)).0;
    filter.list.as_deref().map(|name| app.hub.lists().get(name, &caller.grant)).transpose()?;
    let mut listing = app.hub.fanout().list(filter, &caller.grant);
    let symbols = selection::symbols_of(&selection::first(&mut listing, sort, SPARKLINES).await?.quotes);
    let sparklines: Vec<_> = symbols.iter().zip(app.hub.quotes().sparklines(&symbols).await).collect();
    Ok(([(header::CONTENT_TYPE, "application/json")], answer.whole(json::encode(&sparklines))).into_response())
}

/// The board's instruments, by symbol or name, in the form of `/search`.
pub async fn find(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let grant = app.access.check_prices(&request)?.grant;
    let search = Search::new(&value(&request, "q").unwrap_or_default());
    let _turn = TURNS.acquire().await;
    let all = app.hub.instruments().all();
    let searching = tokio::task::spawn_blocking(move || {
        let allowed = all.into_iter().filter(|(symbol, _)| grant.covers(symbol.as_str()));
        let mut matches: Vec<_> = allowed
            .filter_map(|(symbol, details)| {
                let name = details.as_ref().and_then(|details| details.name.clone());
                let closeness = search.closeness(
                    &symbol,
                    name.as_deref(),
                    details.as_ref().and_then(|details| details.currency.as_deref()),
                )?;
                let market = details.as_ref().and_then(|details| details.market.clone());
                Some((closeness, FoundInstrument { symbol, name, market, feed: None }))
            })
            .collect();
        matches.sort_by(|a, b| (a.0, &a.1.symbol).cmp(&(b.0, &b.1.symbol)));
        matches.into_iter().take(limits::SEARCH_RESULTS).map(|(_, found)| found).collect::<Vec<_>>()
    });
    let results =
        searching.await.map_err(|error| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))?;
    Ok(Json(serde_json::json!({ "results": results })).into_response())
}
