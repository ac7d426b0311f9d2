//! The routes of markets.

use std::sync::Arc;

use axum::{Json, extract::State, http::request::Parts};
use jiff::{Timestamp, ToSpan};
use serde::Serialize;
use tickwire_model::{
    Invalid,
    market::{MarketState, TradingDay},
    time,
};

use super::{
    App, Problem,
    request::{self, PathPart},
};

#[derive(Serialize, utoipa::ToSchema)]
pub struct Markets {
    markets: Vec<MarketState>,
}

#[derive(Serialize, utoipa::ToSchema)]
pub struct Days {
    days: Vec<TradingDay>,
}

/// What every market is doing now.
#[utoipa::path(get, path = "/markets", tag = "instruments", operation_id = "markets", responses(
    (status = 200, description = "By name.", body = Markets),
    (status = "4XX", description = "Refused.", content_type = "application/problem+json", body = Problem),
))]
pub async fn list(State(app): State<Arc<App>>, request: Parts) -> Result<Json<Markets>, Problem> {
    app.access.check_prices(&request)?;
    request::only_keys(&request, &[])?;
    let now = Timestamp::now();
    Ok(Json(Markets { markets: app.hub.markets().all().iter().map(|market| market.state(now)).collect() }))
}

/// A market's trading days.
#[utoipa::path(get, path = "/markets/{market}", tag = "instruments",
    params(
        ("market" = String, Path, example = "XNYS"),
        ("from" = Option<String>, Query, description = "The first date. Today if absent."),
        ("to" = Option<String>, Query, description = "The date after the last, at most ten years on. A month on if absent."),
    ),
    responses(
        (status = 200, description = "Days on which it is shut are left out.", body = Days),
        (status = "4XX", description = "Refused, or no such market.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn days(State(app): State<Arc<App>>, name: PathPart, request: Parts) -> Result<Json<Days>, Problem> {
    app.access.check_prices(&request)?;
    request::only_keys(&request, &["from", "to"])?;
    let market = app.hub.markets().get(&name.map(|name| name.0).unwrap_or_default())?;
    let date = |key| {
        let day = time::any_day(&request::value(&request, key)?).map_err(|cause| Invalid::new(key, cause));
        Some(day.map(time::clamp_day))
    };
    let from = date("from").transpose()?.unwrap_or_else(|| market.zone.to_datetime(Timestamp::now()).date());
    let to = date("to").transpose()?.unwrap_or(from.saturating_add(1.month()));
    Ok(Json(Days { days: market.days_between(from, to)? }))
}
