//! What each page is given, within the visitor's grant.

use std::sync::Arc;

use axum::{
    extract::{Path, State, rejection::PathRejection},
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Redirect, Response},
};

use tokio::sync::Semaphore;

use super::{
    assets,
    render::render,
    selection::{self, Selection},
};
use crate::{
    http::{self, App, Caller, LongAnswer, Problem, Scope, value},
    model::{ChannelName, Filter, Interval, Quote, Symbol, history::ALL_TIME, invalid::quoted, json},
    ui::{
        Address,
        bootstrap::{BoardData, CANDLES, Content, NOTIFICATIONS, SymbolData},
    },
};

/// The most quotes in a page, symbols that it suggests, and trails that it can ask for later.
const PAGE_QUOTES: usize = 1000;
const SUGGESTIONS: usize = 5000;
const TRAILS: usize = 5000;

/// Pages that are being made at once. One that waits holds nothing yet.
static TURNS: Semaphore = Semaphore::const_new(4);

/// What a page shows, and the id that it stands at.
type Shown = Result<(Content, String), Problem>;

async fn page(app: &App, request: Parts, show: impl AsyncFnOnce(&Caller, &Parts) -> Shown) -> Response {
    let _turn = TURNS.acquire().await;
    let (caller, shown) = match app.access.check(&request, Scope::Read) {
        Ok(caller) => (caller.clone(), show(&caller, &request).await),
        Err(problem) => (Caller::default(), Err(problem)),
    };
    match shown {
        Ok((content, id)) => render(app, request, &caller, content, id).await,
        Err(problem) if problem.status == StatusCode::UNAUTHORIZED => {
            let here = request.uri.path_and_query().map_or("/", |path| path.as_str());
            let next: String = form_urlencoded::byte_serialize(here.as_bytes()).collect();
            Redirect::to(&format!("{}/signin?next={next}", app.base_path)).into_response()
        }
        Err(problem) => explain(app, request, &caller, problem).await,
    }
}

async fn explain(app: &App, request: Parts, caller: &Caller, problem: Problem) -> Response {
    let status = StatusCode::from_u16(problem.status).unwrap_or(StatusCode::BAD_REQUEST);
    let title = match status {
        StatusCode::NOT_FOUND => "Not found",
        StatusCode::SERVICE_UNAVAILABLE => "Not available",
        _ => "Not allowed",
    };
    let content = Content::Problem { title: title.into(), detail: problem.detail };
    let mut response = render(app, request, caller, content, String::new()).await;
    if response.status().is_success() {
        *response.status_mut() = status;
    }
    response
}

pub async fn board(State(app): State<Arc<App>>, request: Parts) -> Response {
    page(&app, request, async |caller, request| {
        let query = request.uri.query().unwrap_or_default().to_owned();
        let Address { filter, sort, .. } = Address::parse(&query).0;
        let is_filtered = filter != Filter::default();
        let mut listing = app.hub.fanout().list(filter, caller.symbols.clone());
        let Selection { quotes, is_partial } = selection::first(&mut listing, sort, PAGE_QUOTES).await?;
        let trails = app.hub.trails(&symbols_of(&quotes)).await;

        let (mut all, mut others) = (app.hub.fanout().list(Filter::default(), caller.symbols.clone()), Vec::new());
        while is_filtered && !all.is_done() && others.len() < SUGGESTIONS {
            others.extend(all.next().await?.iter().map(|event| event.symbol.clone()));
        }
        let data = BoardData { query, quotes, is_partial, trails, others };
        Ok((Content::Board(Box::new(data)), listing.id.to_string()))
    })
    .await
}

fn symbols_of(quotes: &[Quote]) -> Vec<Symbol> {
    quotes.iter().map(|quote| quote.symbol.clone()).collect()
}

/// For the board's own use, when a snapshot has brought more symbols.
pub async fn trails(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let caller = app.access.check(&request, Scope::Read)?;
    let _turn = TURNS.acquire().await;
    let answer = LongAnswer::admit(&app, &request, 0)?;
    let Address { filter, sort, .. } = Address::parse(request.uri.query().unwrap_or_default()).0;
    let mut listing = app.hub.fanout().list(filter, caller.symbols);
    let symbols = symbols_of(&selection::first(&mut listing, sort, TRAILS).await?.quotes);
    let trails: Vec<_> = symbols.iter().zip(app.hub.trails(&symbols).await).collect();
    Ok(([(header::CONTENT_TYPE, "application/json")], answer.whole(json::encode(&trails))).into_response())
}

pub async fn symbol(
    State(app): State<Arc<App>>,
    name: Result<Path<String>, PathRejection>,
    request: Parts,
) -> Response {
    page(&app, request, async |caller, request| {
        let name = name.map(|name| name.0).unwrap_or_default();
        let unknown =
            || Problem::new(StatusCode::NOT_FOUND, format!("There is no symbol {} on this board.", quoted(&name)));
        let symbol = Symbol::parse(&name).map_err(|_| unknown())?;
        caller.check_symbols([symbol.as_str()])?;
        let chosen = value(request, "interval").and_then(|name| Interval::parse(&name).ok());
        let interval = chosen.unwrap_or_else(|| app.hub.shortest_interval(&symbol));
        // Taken first: a quote that comes twice is harmless, and one that is missed is not.
        let id = app.hub.fanout().head().to_string();
        let mut reading = app.hub.candles(&symbol, interval, ALL_TIME, Some(CANDLES)).await?.ok_or_else(unknown)?;
        let candles = reading.next().await?.unwrap_or_default();
        let quote = app.hub.quote(&symbol).ok_or_else(unknown)?;
        Ok((Content::Symbol(Box::new(SymbolData { quote, interval, candles, private: app.access.private })), id))
    })
    .await
}

pub async fn notifications(State(app): State<Arc<App>>, request: Parts) -> Response {
    page(&app, request, async |_, request| {
        let channel = ChannelName::parse(value(request, "channel").as_deref().unwrap_or(NOTIFICATIONS))?.to_string();
        Ok((Content::Notifications { channel }, app.hub.fanout().head().to_string()))
    })
    .await
}

pub async fn inspector(State(app): State<Arc<App>>, request: Parts) -> Response {
    page(&app, request, async |_, _| Ok((Content::Inspector, String::new()))).await
}

pub async fn sign_in(State(app): State<Arc<App>>, request: Parts) -> Response {
    let caller = app.access.check(&request, Scope::Read).unwrap_or_default();
    render(&app, request, &caller, Content::SignIn, String::new()).await
}

/// A file from `public/`, or a 404 in the form that the client reads.
pub async fn elsewhere(State(app): State<Arc<App>>, request: Parts) -> Response {
    let path = request.uri.path();
    let name = if path == "/favicon.ico" { "favicon.svg" } else { path.trim_start_matches('/') };
    if let Some(file) = assets::serve(name, &request, "no-cache").await.filter(|_| request.method.is_safe()) {
        return file;
    }
    let problem = Problem::new(StatusCode::NOT_FOUND, format!("There is nothing at {}.", quoted(path)));
    if !http::header_text(&request.headers, header::ACCEPT).is_some_and(|accept| accept.contains("text/html")) {
        return problem.into_response();
    }
    let caller = app.access.check(&request, Scope::Read).unwrap_or_default();
    explain(&app, request, &caller, problem).await
}
