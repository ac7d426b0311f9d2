//! What a chart is given: with its page, and when it asks later.

use std::sync::Arc;

use axum::{
    Json,
    extract::State,
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use jiff::{Timestamp, civil::Date};
use tickwire_engine::supervisor::blocking;
use tickwire_model::{
    Basis, Candle, Invalid, Symbol, Timeframe,
    chart::{ChartCandles, Plan},
    filter::parse_count,
    invalid::quoted,
    json,
    time::{self, ALL_TIME},
};

use super::pages::TURNS;
use crate::{
    http::{App, Caller, LongAnswer, Problem, people::drawings::drawings_of, query_text, value},
    ui::{
        ChartAddress, InQuery,
        bootstrap::{ChartData, MOST_CANDLES_HELD, Survey, SymbolSurvey},
    },
};

pub fn unknown_symbol(name: &str) -> Problem {
    Problem::new(StatusCode::NOT_FOUND, format!("There is no symbol {} on this board.", quoted(name)))
}

/// The caller, and the symbol that the request's `chart` names.
fn asked(app: &App, request: &Parts) -> Result<(Caller, Symbol), Problem> {
    Ok((app.access.check_prices(request)?, value(request, "chart").unwrap_or_default().parse()?))
}

/// All that a chart opens with, in one answer.
pub async fn opening(State(app): State<Arc<App>>, request: Parts) -> Result<Json<ChartData>, Problem> {
    let (caller, symbol) = asked(&app, &request)?;
    let _turn = TURNS.acquire().await;
    Ok(Json(data(&app, &caller, &symbol, query_text(&request)).await?))
}

pub async fn survey(State(app): State<Arc<App>>, request: Parts) -> Result<Json<Survey>, Problem> {
    let (caller, symbol) = asked(&app, &request)?;
    let _turn = TURNS.acquire().await;
    Ok(Json(survey_of(&app, &caller, &symbol, &ChartAddress::read(&query_text(&request))).await?))
}

/// The newest `limit` that start before the epoch second `before`.
pub async fn candles(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let (caller, symbol) = asked(&app, &request)?;
    caller.check_symbols([symbol.as_str()])?;
    let text = |key| value(&request, key).unwrap_or_default();
    let timeframe = Timeframe::parse(&text("interval")).map_err(|cause| Invalid::new("interval", cause))?;
    let most = parse_count(&text("limit")).map_err(|cause| Invalid::new("limit", cause))?.min(MOST_CANDLES_HELD as u64);
    let before = text("before").parse().map_or(ALL_TIME.end, time::clamp_second);
    let _turn = TURNS.acquire().await;
    let answer = LongAnswer::admit(&app, &request, 0)?;
    let candles = candles_of(&app, &symbol, timeframe, before, most as usize).await?;
    let body = blocking(move || json::encode(&candles)).await;
    Ok(([(header::CONTENT_TYPE, "application/json")], answer.whole(body)).into_response())
}

pub async fn data(app: &App, caller: &Caller, symbol: &Symbol, query: String) -> Result<ChartData, Problem> {
    let address = ChartAddress::read(&query);
    // Taken first, so that an edit in between shows in the next survey.
    let survey = survey_of(app, caller, symbol, &address).await?;
    let candles =
        candles_of(app, symbol, survey.plan.timeframe, ALL_TIME.end, address.first_page(&survey.plan)).await?;
    Ok(ChartData { query, survey, candles })
}

async fn survey_of(app: &App, caller: &Caller, symbol: &Symbol, address: &ChartAddress) -> Result<Survey, Problem> {
    caller.check_symbols([symbol.as_str()])?;
    let archive = app.hub.candles();
    if !archive.has_symbol(symbol) {
        return Err(unknown_symbol(symbol.as_str()));
    }
    let is_known =
        |other: &&Symbol| *other != symbol && caller.grant.covers(other.as_str()) && archive.has_symbol(other);
    let compared: Vec<_> = address.compared.iter().filter(is_known).collect();
    let (own, mut others) = (archive.depth(symbol, None).await?, Vec::new());
    for other in &compared {
        others.push(archive.depth(other, own.days.last().copied()).await?);
    }
    let plan = Plan::new(address.range, address.timeframe, &own, &others, &app.hub.instruments().calendar(symbol));

    let mut symbols = Vec::new();
    for symbol in [symbol].into_iter().chain(compared) {
        let (edition, last) = (archive.edition(symbol), daily_candle(app, symbol, plan.newest_day).await?);
        let newest = newest(app, symbol, Timeframe::Day, ALL_TIME.end, 1).await?.unwrap_or_default().pop();
        symbols.push(SymbolSurvey {
            symbol: symbol.clone(),
            edition,
            quote: app.hub.quotes().get(symbol),
            base: daily_candle(app, symbol, plan.base_day).await?.map(|candle| candle.close),
            is_newest: last.map(|last| last.time) == newest.map(|newest| newest.time),
            last,
        });
    }
    let person = caller.person().filter(|_| caller.key().is_none()).and_then(|name| app.hub.people().get(name).ok());
    Ok(Survey {
        plan,
        symbols,
        splits: app.hub.splits().of(symbol),
        adjustments: app.hub.splits().adjustments(symbol).all().to_vec(),
        drawings: person.map(|person| drawings_of(app, &person, Some(symbol))),
    })
}

/// The last on or before a day.
async fn daily_candle(app: &App, symbol: &Symbol, day: Option<Date>) -> Result<Option<Candle>, Problem> {
    let calendar = app.hub.instruments().calendar(symbol);
    let Some(end) = day.and_then(|day| calendar.beginning(day.tomorrow().ok()?)) else { return Ok(None) };
    Ok(newest(app, symbol, Timeframe::Day, end.as_second(), 1).await?.and_then(|mut candles| candles.pop()))
}

/// None for an unknown symbol.
async fn newest(
    app: &App,
    symbol: &Symbol,
    timeframe: Timeframe,
    before: i64,
    most: usize,
) -> Result<Option<Vec<Candle>>, Problem> {
    let reader = app.hub.candles().read(symbol, timeframe, ALL_TIME.start..before, Some(most), Basis::TODAY).await?;
    let Some(mut reader) = reader else { return Ok(None) };
    let mut candles = Vec::new();
    while let Some(page) = reader.next().await? {
        candles.extend(page);
    }
    Ok(Some(candles))
}

async fn candles_of(
    app: &App,
    symbol: &Symbol,
    timeframe: Timeframe,
    before: i64,
    most: usize,
) -> Result<ChartCandles, Problem> {
    let candles =
        newest(app, symbol, timeframe, before, most + 1).await?.ok_or_else(|| unknown_symbol(symbol.as_str()))?;
    let (symbol, calendar) = (symbol.clone(), app.hub.instruments().calendar(symbol));
    Ok(blocking(move || ChartCandles::new(symbol, timeframe, candles, most, &calendar, Timestamp::now())).await)
}
