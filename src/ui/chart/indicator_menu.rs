//! Adding indicators, and setting their periods.

use leptos::{ev::Event, prelude::*};
use tickwire_model::indicator::{Indicator, IndicatorKind, Parameter};

use super::{Chart, studies};
use crate::ui::common::{ActionOutcome, Menu, RemoveButton, Reply, format, typed};

/// A second average of one kind is most often wanted with one of these periods.
const LONGER_PERIODS: [f64; 2] = [50.0, 200.0];

#[component]
pub fn IndicatorMenu(chart: Chart) -> impl IntoView {
    let outcome = RwSignal::new(None);
    let adder = move |kind: IndicatorKind| {
        let add = move |_| {
            let mut address = chart.address.get();
            let is_average = matches!(kind, IndicatorKind::Sma | IndicatorKind::Ema);
            let longer = LONGER_PERIODS.iter().filter(|_| is_average).map(|period| Indicator::new(kind, &[*period]));
            let usual = Indicator::new(kind, &[]);
            let unused =
                [usual.clone()].into_iter().chain(longer).flatten().find(|new| !address.indicators.contains(new));
            let added = unused.map_or(usual, Ok).and_then(|indicator| address.add(indicator));
            outcome.set(added.map(|()| chart.address.set(address)).err().map(Err));
        };
        view! {
            <button type="button" aria-label=format!("Add {}", kind.label()) on:click=add>
                {kind.label()}
            </button>
        }
    };
    // A row stays while its numbers change, and so keeps the focus.
    let rows = move || chart.address.read().indicators.iter().map(Indicator::kind).enumerate().collect::<Vec<_>>();
    view! {
        <Menu label="Indicators" class="chart-menu">
            <div class="adders">{IndicatorKind::ALL.into_iter().map(adder).collect_view()}</div>
            <ul aria-label="Indicators">
                <For
                    each=rows
                    key=|(place, kind)| (*place, *kind as u8)
                    children=move |(place, kind)| view! { <Row chart place kind outcome /> }
                />
            </ul>
            <Reply outcome />
        </Menu>
    }
    .into_any()
}

#[component]
fn Row(chart: Chart, place: usize, kind: IndicatorKind, outcome: RwSignal<ActionOutcome>) -> impl IntoView {
    let indicator = Memo::new(move |_| chart.address.read().indicators.get(place).cloned());
    let field = move |(at, parameter): (usize, Parameter)| {
        let text = move || {
            indicator.read().as_ref().and_then(|it| it.numbers().nth(at)).map(format::exact).unwrap_or_default()
        };
        let changed = move |text: &str| {
            let mut numbers: Vec<_> = indicator.get().iter().flat_map(Indicator::numbers).map(format::float).collect();
            let number = typed::optional(text, typed::number)?.map(format::float);
            let Some(number) = number.or((kind != IndicatorKind::Vwap).then_some(f64::NAN)) else {
                return Indicator::new(kind, &[]);
            };
            numbers.resize(numbers.len().max(at + 1), number);
            numbers[at] = number;
            Indicator::new(kind, &numbers)
        };
        let confirm = move |event: Event| {
            let put = |new| {
                chart
                    .address
                    .write()
                    .indicators
                    .get_mut(place)
                    .into_iter()
                    .zip([new])
                    .for_each(|(held, new)| *held = new)
            };
            outcome.set(changed(&event_target_value(&event)).map(put).err().map(Err));
        };
        view! {
            <input
                aria-label=format!("{} of {}", parameter.label, kind.label())
                title=parameter.label
                placeholder=(kind == IndicatorKind::Vwap).then_some("Day")
                inputmode="decimal"
                autocomplete="off"
                prop:value=text
                on:change=confirm
            />
        }
    };
    let remove = move || {
        outcome.set(None);
        chart
            .address
            .update(|address| _ = (place < address.indicators.len()).then(|| address.indicators.remove(place)));
    };
    let button = move || {
        let label = format!("Remove {}", studies::title(indicator.read().as_ref()?));
        Some(view! { <RemoveButton label on_press=remove /> })
    };
    view! {
        <li>
            <i class=format!("swatch tint-{place}")></i>
            <span>{kind.label()}</span>
            {kind.parameters().into_iter().enumerate().map(field).collect_view()}
            {button}
        </li>
    }
    .into_any()
}
