//! Renders a page, with the headers that guard it.

use std::io::Write;

use axum::{
    body::{Body, Bytes},
    http::{Request, StatusCode, header, request::Parts},
    response::{Html, IntoResponse, Response},
};
use flate2::{Compression, write::GzEncoder};
use jiff::{Timestamp, tz::TimeZone};
use leptos::{config::LeptosOptions, nonce::Nonce, prelude::provide_context};
use tickwire_model::{ChannelName, Status, market::Calendar, people::view::UserView};
use tokio::runtime::Handle;

use super::assets;
use crate::{
    http::{self, App, Caller, LongAnswer, Scope, people::session},
    ui::{
        bootstrap::{Bootstrap, DayStart, NOTIFICATIONS, PageContent, Visitor},
        document::document,
    },
};

/// A page without an id shows no prices, and is told nothing of the feed.
pub async fn render(app: &App, request: Parts, caller: &Caller, content: PageContent, id: String) -> Response {
    let answer = match LongAnswer::admit(app, &request, 0) {
        Ok(answer) => answer,
        Err(problem) => return problem.into_response(),
    };
    let person = caller.person().filter(|_| !caller.is_in_url()).and_then(|name| app.hub.people().get(name).ok());
    person.iter().for_each(|person| session::renew(app, caller, person));
    let account = person.map(|person| UserView { settings: Some(person.settings.clone()), ..person.view() });
    let needs_token = app.access.verifier.is_some();
    let visitor = Visitor {
        needs_token,
        signed_in: (caller.expires.is_some() || caller.credential.is_some()) && !caller.is_in_url(),
        may_publish: caller.has(Scope::Publish),
        may_manage: caller.has(Scope::Manage),
        may_admin: caller.has(Scope::Admin),
        keeps_own: caller.grant.keeps_own,
        may_make_first_admin: needs_token && caller.has(Scope::Admin) && app.hub.people().is_empty(),
        gets_notifications: ChannelName::parse(NOTIFICATIONS).is_ok_and(|name| caller.check_channel(&name).is_ok()),
    };
    let nonce = http::random_secret();
    let reload_port = std::env::var("LEPTOS_RELOAD_PORT").ok().filter(|_| std::env::var_os("LEPTOS_WATCH").is_some());
    let policy = policy(app, &nonce, &content, reload_port.as_deref());
    let options = LeptosOptions::builder()
        .output_name("tickwire")
        .reload_port(reload_port.and_then(|port| port.parse().ok()).unwrap_or(3001))
        .build();
    let now = Timestamp::now();
    let start = Bootstrap {
        base: app.base_path.clone(),
        origin: http::origin(&request),
        here: here(&request),
        language: language(&request),
        now: now.as_millisecond(),
        status: if id.is_empty() { Status::default() } else { app.hub.fanout().status(&caller.grant) },
        markets: app.hub.markets().all().iter().filter(|_| !id.is_empty()).map(|market| market.state(now)).collect(),
        day_starts: if id.is_empty() { Vec::new() } else { day_starts(app, now) },
        is_kept: app.hub.is_kept(),
        id,
        visitor,
        account,
        key: http::key_in_url(&request).filter(|_| caller.is_in_url()),
        content,
    };

    let (folder, own_nonce) = (assets::folder(&app.base_path), Nonce::from_value(nonce.as_str()));
    let handler = leptos_axum::render_app_async_with_context(
        move || provide_context(own_nonce.clone()),
        move || document(start.clone(), folder.clone(), nonce.clone(), options.clone()),
    );
    let (runtime, packs) = (Handle::current(), http::accepts_encoding(&request.headers, "gzip"));
    // A large page takes milliseconds, which streams and publishers must not wait for.
    let rendering = tokio::task::spawn_blocking(move || {
        let render =
            async { axum::body::to_bytes(handler(Request::new(Body::empty())).await.into_body(), usize::MAX).await };
        let html = runtime.block_on(render).ok()?;
        if packs { gzip(&html).ok() } else { Some(html) }
    });
    let Ok(Some(page)) = rendering.await else { return StatusCode::INTERNAL_SERVER_ERROR.into_response() };
    let headers = [
        (header::CONTENT_SECURITY_POLICY, policy.as_str()),
        (header::CACHE_CONTROL, "no-store"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::VARY, "accept-encoding"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    (headers, packs.then_some([(header::CONTENT_ENCODING, "gzip")]), Html(answer.whole(page))).into_response()
}

fn day_starts(app: &App, now: Timestamp) -> Vec<DayStart> {
    let of_markets = app.hub.markets().all().into_iter().map(|market| (market.zone.clone(), Calendar::of(market)));
    let start = |(zone, calendar): (TimeZone, Calendar)| {
        let clock = zone.to_datetime(calendar.start_of(calendar.date(now))?).time().to_string();
        let market = calendar.market().map(|market| market.name.clone());
        Some(DayStart { market, timezone: zone.iana_name()?.into(), clock })
    };
    of_markets.chain([(app.timezone.clone(), Calendar::new(app.timezone.clone()))]).filter_map(start).collect()
}

/// The path and the query, without a key.
pub fn here(request: &Parts) -> String {
    let query = http::query_text(request);
    format!("{}{}{query}", request.uri.path(), if query.is_empty() { "" } else { "?" })
}

fn language(request: &Parts) -> String {
    let asked = http::header_text(&request.headers, header::ACCEPT_LANGUAGE).unwrap_or_default();
    asked.trim().chars().take_while(|c| c.is_ascii_alphanumeric() || *c == '-').take(16).collect()
}

fn gzip(html: &[u8]) -> std::io::Result<Bytes> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(html)?;
    Ok(encoder.finish()?.into())
}

fn policy(app: &App, nonce: &str, content: &PageContent, reload_port: Option<&str>) -> String {
    let framers =
        app.embed_origins.iter().filter(|_| matches!(content, PageContent::Embed(_) | PageContent::EmbedNote(_)));
    let framers: String = framers.filter_map(|origin| Some(format!(" {}", origin.to_str().ok()?))).collect();
    let elsewhere = if matches!(content, PageContent::Inspector) { " https: http:" } else { "" };
    let reload = reload_port.map(|port| format!(" ws://*:{port}")).unwrap_or_default();
    format!(
        "default-src 'none'; script-src 'nonce-{nonce}' 'wasm-unsafe-eval'; style-src 'self'; style-src-attr 'unsafe-inline'; \
         img-src 'self'; manifest-src 'self'; worker-src 'self'; connect-src 'self'{elsewhere}{reload}; form-action 'self'; base-uri 'none'; frame-ancestors 'self'{framers}"
    )
}
