//! Says where the chart cannot show what was asked of it.

use leptos::prelude::*;
use tickwire_model::chart::ChartRange;

use super::{drawing_layer::measured, tools::Tools};
use crate::ui::common::format;

fn notes(Tools { chart, picture, .. }: Tools) -> Vec<String> {
    let (plan, address, series, frame) =
        (chart.plan.get(), chart.address.read(), chart.series.read(), chart.frame.get());
    let (name, range) = (series.timeframe.name(), plan.range.filter(|_| chart.shows_range()));
    let Some((oldest, newest)) = series.points.first().zip(series.points.last()) else {
        return vec!["There are no candles yet.".into()];
    };
    let is_answered = address.question() == *chart.asked.read_value();
    let gave_way = address.timeframe.filter(|asked| is_answered && *asked != plan.timeframe);
    let too_short = range
        .filter(|range| matches!(range, ChartRange::Day | ChartRange::FiveDays) && !series.timeframe.is_intraday());
    let is_cut = series.has_older && if range.is_some() { Some(oldest.day) > plan.base_day } else { frame.start() < 0 };
    let begins_late = range.is_some()
        && !series.has_older
        && plan.base_day.and_then(|day| day.tomorrow().ok()).is_some_and(|first| first < oldest.day);
    let ends_early = series.timeframe.is_intraday() && Some(newest.day) < plan.newest_day && frame.end >= series.end();
    let lacks_day =
        address.indicators.iter().any(|indicator| indicator.is_of_the_day()) && !series.timeframe.is_intraday();
    [
        gave_way.map(|asked| format!("There are no {} candles, so these are {name}.", asked.name())),
        too_short
            .map(|range| format!("{} is too short for these prices: they have only one candle a day.", range.name())),
        (is_cut && series.may_grow()).then(|| "Loading earlier candles…".into()),
        (is_cut && !series.may_grow()).then(|| "Choose a longer interval to go further back.".into()),
        begins_late.then(|| format!("The candles begin on {}.", format::date(oldest.day))),
        ends_early.then(|| format!("The {name} candles end on {}.", format::date(newest.day))),
        (address.is_log && !picture.read().scale.is_log)
            .then(|| "The scale is not logarithmic: that needs prices above zero.".into()),
        lacks_day.then(|| "The day's VWAP needs candles within a day. Give it a period.".into()),
    ]
    .into_iter()
    .flatten()
    .collect()
}

#[component]
pub fn Notes(tools: Tools) -> impl IntoView {
    let notes = Memo::new(move |_| notes(tools).join(" "));
    view! {
        // The server writes an empty text as a space, which would show as an empty note.
        <p class="chart-notes">{move || Some(notes.get()).filter(|notes| !notes.is_empty())}</p>
        <p class="unseen" aria-live="polite">
            {move || measured(tools).filter(|_| !tools.is_sketching())}
        </p>
    }
    .into_any()
}
