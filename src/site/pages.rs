//! What each page is given, within the visitor's grant.

use std::sync::Arc;

use axum::{
    extract::{Path, State, rejection::PathRejection},
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Redirect, Response},
};
use tickwire_model::{ChannelName, Symbol, invalid::quoted, people::settings};
use tokio::sync::Semaphore;

use super::{
    assets,
    chart::{self, unknown_symbol},
    render::{here, render},
};
use crate::{
    http::{self, App, Caller, Problem, Scope, value},
    ui::{
        ChartAddress, InQuery,
        bootstrap::{ALERTS_SHOWN, AdminData, AlertsData, NOTIFICATIONS, PageContent, SignInData, SymbolData},
    },
};

/// Pages that are being made at once. One that waits holds nothing yet.
pub static TURNS: Semaphore = Semaphore::const_new(4);

/// What a page shows, and the id that it stands at.
pub type Shown = Result<(PageContent, String), Problem>;

pub async fn page(app: &App, request: Parts, show: impl AsyncFnOnce(&Caller, &Parts) -> Shown) -> Response {
    page_for(app.access.check(&request, Scope::Read), app, request, show).await
}

/// One that a key in the URL opens too.
pub async fn page_of_prices(app: &App, request: Parts, show: impl AsyncFnOnce(&Caller, &Parts) -> Shown) -> Response {
    page_for(app.access.check_prices(&request), app, request, show).await
}

/// Leads to the sign-in page, and back.
pub fn sign_in_first() -> Problem {
    Problem::new(StatusCode::UNAUTHORIZED, "Sign in first.")
}

async fn page_for(
    caller: Result<Caller, Problem>,
    app: &App,
    request: Parts,
    show: impl AsyncFnOnce(&Caller, &Parts) -> Shown,
) -> Response {
    let _turn = TURNS.acquire().await;
    let (caller, shown) = match caller {
        Ok(caller) => (caller.clone(), show(&caller, &request).await),
        Err(problem) => (Caller::default(), Err(problem)),
    };
    match shown {
        Ok((content, id)) => render(app, request, &caller, content, id).await,
        Err(problem) if problem.status == StatusCode::UNAUTHORIZED && http::key_in_url(&request).is_none() => {
            let next: String = form_urlencoded::byte_serialize(here(&request).as_bytes()).collect();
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
    let content = PageContent::Problem { title: title.into(), detail: problem.detail };
    let mut response = render(app, request, caller, content, String::new()).await;
    if response.status().is_success() {
        *response.status_mut() = status;
    }
    response
}

pub async fn symbol(
    State(app): State<Arc<App>>,
    name: Result<Path<String>, PathRejection>,
    request: Parts,
) -> Response {
    page_of_prices(&app, request, async |caller, request| {
        let name = name.map(|name| name.0).unwrap_or_default();
        let symbol = Symbol::parse(&name).map_err(|_| unknown_symbol(&name))?;
        // Taken first: a quote that comes twice is harmless, and one that is missed is not.
        let id = app.hub.fanout().head().to_string();
        let chart = chart::data(&app, caller, &symbol, chart_query(&app, caller, request)).await?;
        let quote = app.hub.quotes().get(&symbol).ok_or_else(|| unknown_symbol(&name))?;
        let sparkline = app.hub.quotes().sparklines(&[symbol]).await.pop().unwrap_or_default();
        Ok((PageContent::Symbol(SymbolData { quote, sparkline, chart, private: app.access.private }.into()), id))
    })
    .await
}

/// The request's, or else the one that the person had last.
fn chart_query(app: &App, caller: &Caller, request: &Parts) -> String {
    let query = http::query_text(request);
    let person =
        caller.person().filter(|_| !caller.is_in_url() && ChartAddress::read(&query) == ChartAddress::default());
    person.and_then(|name| app.hub.people().get(name).ok()?.settings.get(settings::CHART).cloned()).unwrap_or(query)
}

pub async fn alerts(app: Arc<App>, request: Parts) -> Response {
    page(&app, request, async |caller, request| {
        let id = app.hub.fanout().head().to_string();
        if !caller.has(Scope::Manage) && !caller.grant.keeps_own {
            return Ok((PageContent::Alerts(AlertsData::default().into()), id));
        }
        let symbol: Option<Symbol> =
            value(request, "symbol").filter(|name| !name.trim().is_empty()).map(|name| name.parse()).transpose()?;
        caller.check_symbols(symbol.as_ref().map(Symbol::as_str))?;
        let alerts = app.hub.alerts().newest(symbol.as_ref(), &caller.grant, ALERTS_SHOWN);
        let firings = app.hub.alerts().firings(symbol.as_ref(), &caller.grant, ALERTS_SHOWN);
        let data = AlertsData {
            symbol: symbol.as_ref().map(Symbol::to_string).unwrap_or_default(),
            alerts: alerts.iter().map(|alert| alert.view(&caller.grant)).collect(),
            firings: firings.into_views().collect(),
            destinations: if caller.has(Scope::Manage) { http::destinations(&app) } else { Vec::new() },
        };
        Ok((PageContent::Alerts(data.into()), id))
    })
    .await
}

pub async fn notifications(State(app): State<Arc<App>>, request: Parts) -> Response {
    page(&app, request, async |_, request| {
        let channel = ChannelName::parse(value(request, "channel").as_deref().unwrap_or(NOTIFICATIONS))?.to_string();
        Ok((PageContent::Notifications { channel }, app.hub.fanout().head().to_string()))
    })
    .await
}

pub async fn inspector(State(app): State<Arc<App>>, request: Parts) -> Response {
    page(&app, request, async |_, _| Ok((PageContent::Inspector, String::new()))).await
}

pub async fn sign_in(State(app): State<Arc<App>>, request: Parts) -> Response {
    let caller = app.access.check(&request, Scope::Read).unwrap_or_default();
    let data = SignInData {
        has_people: !app.hub.people().is_empty(),
        provider: app.accounts.oidc.as_ref().map(|provider| provider.label()),
        has_printed_token: app.has_printed_token,
    };
    render(&app, request, &caller, PageContent::SignIn(data.into()), String::new()).await
}

pub async fn profile(State(app): State<Arc<App>>, request: Parts) -> Response {
    page(&app, request, async |caller, _| match caller.person().filter(|_| caller.key().is_none()) {
        Some(_) => Ok((PageContent::Profile, app.hub.fanout().head().to_string())),
        None if app.access.verifier.is_some() => Err(sign_in_first()),
        None => Err(Problem::new(StatusCode::NOT_FOUND, "Nobody signs in to this server, so there are no profiles.")),
    })
    .await
}

pub async fn admin(State(app): State<Arc<App>>, request: Parts) -> Response {
    page(&app, request, async |caller, request| {
        if caller.scopes.is_empty() {
            return Err(sign_in_first());
        } else if !caller.has(Scope::Admin) && !caller.has(Scope::Manage) {
            return Err(Problem::new(StatusCode::FORBIDDEN, "This page is for editors and admins."));
        }
        let data =
            AdminData { section: value(request, "section").unwrap_or_default(), has_store: app.store_dir.is_some() };
        Ok((PageContent::Admin(data.into()), app.hub.fanout().head().to_string()))
    })
    .await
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
