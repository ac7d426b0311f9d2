//! The candlestick chart. Shapes stretch with the SVG, and labels are HTML so that they do not.

use leptos::{
    ev::{KeyboardEvent, PointerEvent},
    prelude::*,
    web_sys::Element,
};

use super::{
    Detail,
    scale::{self, HEIGHT, Scale, WIDTH},
};
use crate::ui::{
    format::{self, float},
    parts::Erase,
};

fn percent(part: f64, whole: f64) -> String {
    let hundredths = (part / whole * 10_000.0).clamp(0.0, 10_000.0) as u32;
    format!("{}.{:02}%", hundredths / 100, hundredths % 100)
}

pub fn view(detail: Detail) -> AnyView {
    let Detail { shell, candles, interval, listing, .. } = detail;
    let scale = Memo::new(move |_| Scale::of(&candles.read()));
    let places = Memo::new(move |_| listing.read().places);
    // The candle under the crosshair, and the crosshair's height.
    let cross = RwSignal::new(None::<(usize, f64)>);
    let point = move |event: PointerEvent| {
        let area = event_target::<Element>(&event);
        let share = |offset: i32, size: i32| f64::from(offset) / f64::from(size.max(1));
        let index = scale::index_at(share(event.offset_x(), area.client_width()), candles.read().len());
        cross.set(Some((index, share(event.offset_y(), area.client_height()) * HEIGHT)));
    };
    let step = move |event: KeyboardEvent| {
        let (candles, at) = (candles.read(), cross.get().map(|(at, _)| at));
        let index = match event.key().as_str() {
            "ArrowLeft" => at.unwrap_or(candles.len()).saturating_sub(1),
            "ArrowRight" => at.map_or(usize::MAX, |at| at + 1).min(candles.len().saturating_sub(1)),
            _ => return,
        };
        event.prevent_default();
        cross.set(candles.get(index).map(|candle| (index, scale.get().y(float(candle.close)))));
    };
    let left = move |index| percent(scale::centre(index, candles.read().len()) as f64, WIDTH as f64);
    let top = move |price| percent(scale.get().y(float(price)), HEIGHT);

    let side = |rising, class: &'static str| {
        let paths = Memo::new(move |_| scale.get().paths(&candles.read(), rising));
        view! { <g class=class><path class="volumes" d=move || paths.get().1 /><path class="candles" d=move || paths.get().0 /></g> }
    };
    let levels = move || {
        let level = |price| view! { <div class="level" style:top=top(price)><span>{format::price(price, places.get())}</span></div> };
        scale.get().levels(places.get()).into_iter().map(level).collect_view()
    };
    let marks = move || {
        let mark = |(index, label): (usize, String)| view! { <div class="mark" style:left=left(index)><span>{label}</span></div> };
        scale::marks(&candles.read(), interval.get(), shell.zone.get()).into_iter().map(mark).collect_view()
    };
    let crosshair = move || {
        let (index, y) = cross.get()?;
        let caption = scale::caption(candles.read().get(index)?, interval.get(), shell.zone.get());
        let price = scale.get().price_at(y).map(|price| format::price(price, places.get()));
        Some(view! {
            <div class="level cross" style:top=percent(y, HEIGHT)><span>{price}</span></div>
            <div class="mark cross" style:left=left(index)><span>{caption}</span></div>
        })
    };
    view! {
        {legend(detail, cross)}
        <div
            class="chart" tabindex="0" role="img" aria-label="Candlestick chart with volume. The left and right arrows move the crosshair."
            on:pointermove=point on:pointerdown=point on:pointerleave=move |_| cross.set(None) on:keydown=step on:blur=move |_| cross.set(None)
        >
            <div>{levels}</div>
            <div>{marks}</div>
            <svg viewBox=format!("0 0 {WIDTH} {}", HEIGHT as i32) preserveAspectRatio="none">{side(true, "up")} {side(false, "down")}</svg>
            <div class="level last" style:top=move || top(listing.read().quote.price)>
                <span>{move || format::price(listing.read().quote.price, places.get())}</span>
            </div>
            {crosshair}
        </div>
    }
    .erase()
}

/// The figures of the candle under the crosshair, or of the newest.
fn legend(Detail { shell, candles, interval, listing, .. }: Detail, cross: RwSignal<Option<(usize, f64)>>) -> AnyView {
    let figures = move || {
        let (candles, places) = (candles.read(), listing.read().places);
        let candle = cross.get().map_or(candles.last(), |(index, _)| candles.get(index))?;
        let prices = [("O", candle.open), ("H", candle.high), ("L", candle.low), ("C", candle.close)];
        let figures = prices
            .map(|(name, price)| (name, format::price(price, places)))
            .into_iter()
            .chain([("Vol", format::volume(candle.volume))]);
        Some(view! {
            <span class="when">{scale::caption(candle, interval.get(), shell.zone.get())}</span>
            {figures.map(|(name, value)| view! { <span>{name} " " <b>{value}</b></span> }).collect_view()}
        })
    };
    view! { <p class="legend">{figures}</p> }.erase()
}
