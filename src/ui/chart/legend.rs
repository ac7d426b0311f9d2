//! The figures under the crosshair, or those of the last candle on the screen.

use leptos::prelude::*;
use tickwire_model::{Session, Symbol, indicator::IndicatorKind};

use super::{
    Chart,
    compare::Change,
    places,
    studies::{self, Study},
    time_axis,
};
use crate::ui::{
    common::{RemoveButton, format},
    page::PageClock,
};

#[component]
pub fn Legend(chart: Chart) -> impl IntoView {
    let zone = expect_context::<PageClock>().zone;
    let timeframe = Memo::new(move |_| chart.series.read().timeframe);
    let figures = move || {
        let point = chart.pointed_candle()?;
        let (candle, places) = (point.candle, places::for_candle(&point.candle, point.high, chart.places.get()));
        let prices = [("O", candle.open), ("H", candle.high), ("L", candle.low), ("C", candle.close)];
        let figures = prices.map(|(name, price)| (name, format::price(price, places))).into_iter();
        let figures = figures.chain([("Vol", format::volume(candle.volume))]);
        let session = candle.session.map(|session| if session == Session::Pre { "Pre-market" } else { "After hours" });
        Some(view! {
            <span class="when">{time_axis::caption(&point, timeframe.get(), zone.get())}</span>
            {figures.map(|(name, value)| view! { <span>{name} " " <b>{value}</b></span> }).collect_view()}
            {session.map(|session| view! { <span>{session}</span> })}
        })
    };
    let studies = move || {
        let (index, price) = (chart.pointed(), chart.pointed_candle().map_or(0.0, |point| point.close));
        let entry = |(place, study): (usize, &Study)| {
            let value_of = |line: &Vec<f64>| {
                let value = *line.get(index?).filter(|value| value.is_finite())?;
                let places = match study.indicator.kind() {
                    IndicatorKind::Rsi => 2,
                    _ => places::for_size(price, chart.places.get()),
                };
                Some(format::price(places::exact(value), places))
            };
            let values: Option<Vec<_>> = study.lines.iter().map(value_of).collect();
            let values =
                values.filter(|values| !values.is_empty()).map_or(format::UNKNOWN.into(), |values| values.join("  "));
            view! {
                <li>
                    <i class=format!("swatch tint-{place}")></i>
                    {studies::title(&study.indicator)}
                    " "
                    <b>{values}</b>
                </li>
            }
        };
        chart.studies.read().iter().enumerate().map(entry).collect_view()
    };
    view! {
        <p class="legend">
            <b class="of">{move || format!("{} {}", chart.symbol.get_value(), timeframe.get().name())}</b>
            {figures}
        </p>
        <ul class="studies" aria-label="Values of the indicators">
            {studies}
        </ul>
    }
    .into_any()
}

/// A symbol's change, and what its reader must know of that.
fn change_of(chart: Chart, symbol: &Symbol) -> Option<(Change, String)> {
    let (own, others) = (chart.series.read(), chart.others.read());
    let series =
        [&*own].into_iter().chain(others.iter()).find(|it| it.symbol == *symbol && it.timeframe == own.timeframe)?;
    let lacking = series.points.is_empty().then(|| format!("no {} candles", series.timeframe.name()));
    let Some(base) = chart.base_of(series) else { return Some((Change::Unknown, lacking.unwrap_or_default())) };
    let change = match chart.crossed() {
        None if chart.shows_range() => {
            base.change_over_range(&chart.plan.get(), chart.survey.read().of(symbol)?, chart.quote_of(symbol).as_ref())
        }
        _ => base.change_at(series, &chart.pointed_candle()?),
    };
    let note = match (change, base.since) {
        (Change::Ended(day), _) => format!("no prices after {}", format::date(day)),
        _ if base.close.is_zero() => "no percent of zero".into(),
        (_, Some(day)) if Some(day) > chart.plan.get().first_day || chart.plan.get().base_day.is_some() => {
            format!("since {}", format::date(day))
        }
        _ => lacking.unwrap_or_default(),
    };
    Some((change, note))
}

/// A key to the lines, with each one's change.
#[component]
pub fn Comparison(chart: Chart) -> impl IntoView {
    let key = move |(place, symbol): (usize, Symbol)| {
        let (name, measured) = (symbol.to_string(), symbol.clone());
        let change = Memo::new(move |_| change_of(chart, &measured).unwrap_or((Change::Unknown, String::new())));
        let percent =
            move || format::percent(if let Change::Known(percent) = change.read().0 { Some(percent) } else { None });
        let remove = move || chart.address.update(|address| address.compared.retain(|other| *other != symbol));
        view! {
            <li class="chip">
                <i class=format!("swatch series-{place}")></i>
                {name.clone()}
                <b>{percent}</b>
                <small>{move || change.read().1.clone()}</small>
                {(place > 0).then(|| view! { <RemoveButton label=format!("Stop comparing {name}") on_press=remove /> })}
            </li>
        }
        .into_any()
    };
    let keys = move || {
        let compared = chart.compared.get();
        let own = (!compared.is_empty()).then(|| chart.symbol.get_value());
        own.into_iter().chain(compared).enumerate().map(key).collect_view()
    };
    view! {
        <ul class="chips comparison" aria-label="Compared symbols">
            {keys}
        </ul>
    }
    .into_any()
}
