//! The routes of exchange rates.

use std::sync::Arc;

use axum::{
    extract::State,
    http::{StatusCode, request::Parts},
};
use tickwire_model::{
    Invalid,
    currency::Rate,
    instrument_json::{check_currency, currency_code},
    time,
};

use super::{
    App, Problem,
    app::{Fresh, fresh},
    request,
};
use crate::runtime::pairs;

/// `from` and `to`.
fn currencies(request: &Parts) -> Result<[String; 2], Invalid> {
    let read = |key| {
        let text = request::value(request, key).ok_or_else(|| Invalid::new(key, "missing"))?;
        let code = currency_code(text.trim().into());
        check_currency(&code).map(|()| code).map_err(|cause| Invalid::new(key, cause))
    };
    Ok([read("from")?, read("to")?])
}

/// The rate from one currency to another: direct, inverted, or across one other currency.
#[utoipa::path(get, path = "/rates", tag = "prices", operation_id = "rate",
    params(
        ("from" = String, Query, example = "USD"),
        ("to" = String, Query, example = "EUR"),
        ("day" = Option<String>, Query, description = "Takes the last closes up to that day, in place of the newest prices."),
    ),
    responses(
        (status = 200, description = "From the pairs that the token allows.", body = Rate),
        (status = "4XX", description = "Refused, or there is no way.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn show(State(app): State<Arc<App>>, request: Parts) -> Result<Fresh<Rate>, Problem> {
    let grant = app.access.check_prices(&request)?.grant;
    request::only_keys(&request, &["from", "to", "day"])?;
    let [from, to] = currencies(&request)?;
    let day = request::value(&request, "day").map(|text| time::any_day(&text).map(time::clamp_day));
    let day = day.transpose().map_err(|cause| Invalid::new("day", cause))?;
    app.catch_up().await;
    let rate = app.hub.rates().find([&from, &to], day, &grant).await?;
    rate.map(fresh).ok_or_else(|| {
        let when = day.map(|day| format!(" on {day}")).unwrap_or_default();
        Problem::new(StatusCode::NOT_FOUND, format!("no pair on the board gives a rate for {from}/{to}{when}"))
    })
}

/// Has a feed follow the pairs that a rate needs, unless the board has them.
#[utoipa::path(post, path = "/rates", tag = "prices", operation_id = "provide_rate", security(("token" = [])),
    params(("from" = String, Query, example = "USD"), ("to" = String, Query, example = "EUR")),
    responses(
        (status = 204, description = "The rate is there, or comes with the pairs' first prices."),
        (status = "4XX", description = "No feed has them. Needs a person or the `manage` scope.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn provide(State(app): State<Arc<App>>, request: Parts) -> Result<StatusCode, Problem> {
    let grant = app.access.check_own(&request)?.grant;
    if !(grant.manages || grant.keeps_own) || !grant.covers_all_symbols() {
        return Err(Problem::new(StatusCode::FORBIDDEN, "the token may not bring pairs to the board"));
    }
    request::only_keys(&request, &["from", "to"])?;
    let [from, to] = currencies(&request)?;
    app.catch_up().await;
    // With no author, or the audit trail would tell what someone holds.
    if pairs::provide(&app.hub, &app.feeds, &mut app.hub.rates().pairs(&grant), [&from, &to]).await {
        Ok(StatusCode::NO_CONTENT)
    } else {
        Err(Problem::new(StatusCode::NOT_FOUND, format!("no feed has a pair for {from}/{to}")))
    }
}
