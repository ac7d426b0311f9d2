//! The pages that show many symbols: the board, a list, and the embed.

use std::sync::Arc;

use axum::{
    extract::{Path, State, rejection::PathRejection},
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Redirect, Response},
};
use tickwire_model::{
    Filter, limits,
    list::{self, Heading},
    people::settings,
};

use super::{
    pages::{self, TURNS},
    render::render,
    selection::{self, Selection},
};
use crate::{
    http::{self, App, Caller, Problem, Scope},
    ui::{
        Address,
        bootstrap::{BoardData, ListsData, PageContent},
    },
};

/// The most quotes in a page of all symbols, and the most symbols that it suggests.
const PAGE_QUOTES: usize = 1000;
const SUGGESTIONS: usize = 5000;

pub async fn page(State(app): State<Arc<App>>, request: Parts) -> Response {
    match start_page(&app, &request) {
        Some(start) => Redirect::to(&format!("{}{start}", app.base_path)).into_response(),
        None => show(&app, request, None).await,
    }
}

/// For someone who comes from outside. A link on one of our pages means the board itself.
fn start_page(app: &App, request: &Parts) -> Option<String> {
    // Only pages on HTTPS or localhost get the first of these headers.
    let site = http::header_text(&request.headers, "sec-fetch-site");
    let referrer = http::header_text(&request.headers, header::REFERER).and_then(|url| url.split('/').nth(2));
    let is_ours = site
        .map_or(referrer.is_some() && referrer == http::header_text(&request.headers, header::HOST), |site| {
            site == "same-origin"
        });
    let caller = app.access.check(request, Scope::Read).ok().filter(|_| !is_ours && request.uri.query().is_none())?;
    let start = app.hub.people().get(caller.person()?).ok()?.settings.get(settings::START)?.clone();
    Some(start).filter(|start| start.split('#').next() != Some("/"))
}

pub async fn list(State(app): State<Arc<App>>, name: Result<Path<String>, PathRejection>, request: Parts) -> Response {
    show(&app, request, Some(name.map(|name| name.0).unwrap_or_default())).await
}

async fn show(app: &App, request: Parts, list: Option<String>) -> Response {
    pages::page_of_prices(app, request, async |caller, request| {
        let is_personal = list.as_deref().and_then(list::owner_of).is_some();
        if is_personal && caller.subject.is_none() && app.access.verifier.is_some() && !app.hub.people().is_empty() {
            return Err(pages::sign_in_first());
        }
        let (data, id) = gather(app, caller, request, list).await?;
        Ok((PageContent::Board(Box::new(data)), id))
    })
    .await
}

/// It leads to no sign-in, since nobody should type a token into another site's page.
pub async fn embed(State(app): State<Arc<App>>, request: Parts) -> Response {
    let _turn = TURNS.acquire().await;
    let gathered = async {
        let mut caller = app.access.check_prices(&request)?.with_scopes(vec![Scope::Read]);
        caller.grant.keeps_own = false;
        let (mut data, id) = gather(&app, &caller, &request, None).await?;
        (data.others, data.lists.headings) = Default::default();
        Ok::<_, Problem>((caller, data, id))
    };
    match gathered.await {
        Ok((caller, data, id)) => render(&app, request, &caller, PageContent::Embed(Box::new(data)), id).await,
        Err(problem) => {
            let status = StatusCode::from_u16(problem.status).unwrap_or(StatusCode::BAD_REQUEST);
            let words = if status == StatusCode::NOT_FOUND {
                "There is no such list."
            } else {
                "These prices are not available."
            };
            let note = PageContent::EmbedNote(words.into());
            (status, render(&app, request, &Caller::default(), note, String::new()).await).into_response()
        }
    }
}

/// With the id that it stands at.
async fn gather(
    app: &App,
    caller: &Caller,
    request: &Parts,
    list: Option<String>,
) -> Result<(BoardData, String), Problem> {
    let query = http::query_text(request);
    let Address { mut filter, sort, .. } = Address::parse(&query).0;
    filter.list = list.or(filter.list);
    let lists = lists(app, caller, filter.list.as_deref()).await?;
    // A list is whole, so that the totals of its holdings are.
    let most = if filter.list.is_some() { limits::LIST_ITEMS } else { PAGE_QUOTES };
    let unfiltered = Filter { list: filter.list.clone(), ..Filter::default() };
    let is_filtered = filter != unfiltered;
    let mut listing = app.hub.fanout().list(filter, &caller.grant);
    let Selection { quotes, is_partial } = selection::first(&mut listing, sort, most).await?;
    let sparklines = app.hub.quotes().sparklines(&selection::symbols_of(&quotes)).await;

    let (mut all, mut others) = (app.hub.fanout().list(unfiltered, &caller.grant), Vec::new());
    while is_filtered && !all.is_done() && others.len() < SUGGESTIONS {
        others.extend(all.next().await?.iter().map(|event| event.symbol().clone()));
    }
    Ok((BoardData { query, quotes, is_partial, sparklines, others, lists }, listing.id.to_string()))
}

async fn lists(app: &App, caller: &Caller, shown: Option<&str>) -> Result<ListsData, Problem> {
    if shown.is_some() {
        app.catch_up().await;
    }
    // Taken first, so that a change in between is told again.
    let version = app.hub.fanout().lists_version(&caller.grant);
    let headings = app
        .hub
        .lists()
        .all(&caller.grant)
        .iter()
        .filter(|saved| !caller.is_in_url() || shown == Some(&saved.name))
        .map(|saved| Heading { name: saved.name.clone(), title: saved.list.title.clone() })
        .collect();
    let shown = shown.map(|name| app.hub.lists().get(name, &caller.grant)).transpose()?;
    let shown =
        shown.map(|saved| (saved.name.clone(), caller.grant.show_list(&saved.name, &saved.list).unwrap_or_default()));
    Ok(ListsData { version, headings, shown })
}
