//! The controls for the visitor's own lines.

use leptos::{ev::Event, prelude::*};
use tickwire_model::drawing::{Anchor, DrawingView};

use super::{
    plot::propose_alert,
    tools::{Tool, Tools},
};
use crate::ui::{
    alerts::PageAlerts,
    common::{Choice, Menu, RemoveButton, Reply, browser, close_menu, format, forms::RowButton, typed},
    page::Site,
};

const TOOLS: [(Tool, &str); 3] = [(Tool::Horizontal, "Horizontal"), (Tool::Trend, "Trend"), (Tool::Measure, "Measure")];

#[component]
pub fn DrawingMenu(tools: Tools) -> impl IntoView {
    let choice = move |(tool, label): (Tool, &'static str)| {
        let is_on = Signal::derive(move || tools.chosen.get() == Some(tool));
        let choose = move || {
            let was_on = is_on.get();
            tools.cancel();
            tools.chosen.set((!was_on).then_some(tool));
            close_menu();
            browser::focus_first(".charts .chart");
        };
        view! { <Choice label is_on on_press=choose /> }
    };
    let ids = move || tools.drawings.all.read().iter().map(|drawing| drawing.id.clone()).collect::<Vec<_>>();
    let keeper = if expect_context::<Site>().person().is_some() {
        "Your lines are on all your devices."
    } else {
        "This browser keeps your lines."
    };
    view! {
        <Menu label="Draw" class="chart-menu">
            <div class="choices" role="group" aria-label="Tool">
                {TOOLS.into_iter().map(choice).collect_view()}
            </div>
            <ul aria-label="Lines">
                <For each=ids key=String::clone children=move |id| view! { <li><LineControls tools id /></li> } />
            </ul>
            <p class="hint">{keeper}</p>
        </Menu>
    }
    .into_any()
}

/// Over the chart: what to do with the tool in hand, or the controls of the selected line.
#[component]
pub fn InHand(tools: Tools) -> impl IntoView {
    let selected = Memo::new(move |_| tools.drawings.selected.get().filter(|id| tools.drawings.get(id).is_some()));
    let hint = Memo::new(move |_| match (tools.chosen.get()?, tools.is_sketching()) {
        (Tool::Horizontal, _) => Some("Choose the line's price."),
        (_, false) => Some("Choose where it begins."),
        (_, true) => Some("Choose where it ends."),
    });
    let content = move || match (hint.get(), selected.get()) {
        (Some(hint), _) => view! {
            <span>{hint}</span>
            <RemoveButton label="Put the tool down" on_press=move || _ = tools.cancel() />
        }
        .into_any(),
        (None, Some(id)) => view! { <LineControls tools id /> }.into_any(),
        (None, None) => ().into_any(),
    };
    view! {
        <div class="in-hand-bar" role="group" aria-label="In hand" hidden=move || hint.read().is_none() && selected.read().is_none()>
            {content}
        </div>
    }
    .into_any()
}

fn name(drawing: &DrawingView) -> String {
    let prices: Vec<_> = drawing.points.iter().map(|point| format::exact(point.price)).collect();
    format!("the line {} {}", if prices.len() == 1 { "at" } else { "from" }, prices.join(" to "))
}

#[component]
fn LineControls(tools: Tools, id: String) -> impl IntoView {
    let (drawings, alerts, outcome) = (tools.drawings, expect_context::<PageAlerts>(), RwSignal::new(None));
    let id = StoredValue::new(id);
    let drawing = Memo::new(move |_| drawings.get(&id.read_value()));
    let anchor = move |end: usize| drawing.read().as_ref()?.points.get(end).copied();
    let is_horizontal = untrack(|| anchor(1)).is_none();
    let field = move |(end, label): (usize, &'static str)| {
        let text = move || anchor(end).map(|anchor| format::exact(anchor.price)).unwrap_or_default();
        let confirm = move |event: Event| {
            let details = tools.chart.quote_of(&tools.chart.symbol.read_value()).and_then(|quote| quote.details);
            let read =
                typed::price(&event_target_value(&event), details.as_ref().and_then(|it| it.currency.as_deref()));
            outcome.set(read.clone().err().map(Err));
            if let Some(moved) = anchor(end).zip(read.ok()).map(|(held, price)| Anchor { price, ..held }) {
                drawings.hold(&id.get_value(), end, moved);
                drawings.save(id.get_value());
            }
        };
        view! { <input aria-label=label inputmode="decimal" autocomplete="off" prop:value=text on:change=confirm /> }
    };
    let labels = if is_horizontal { &["Price of the line"][..] } else { &["Price at its start", "Price at its end"] };
    let buttons = move || {
        let name = name(drawing.read().as_ref()?);
        let propose = move || {
            close_menu();
            anchor(0).into_iter().for_each(|level| propose_alert(tools, alerts, level.price));
        };
        Some(view! {
            {is_horizontal.then(|| view! { <RowButton text="Alert" of=format!("for {name}") on_press=propose /> })}
            <RemoveButton label=format!("Remove {name}") on_press=move || drawings.remove(id.get_value()) />
        })
    };
    view! {
        <span>{if is_horizontal { "Line" } else { "Trend" }}</span>
        {labels.iter().copied().enumerate().map(field).collect_view()}
        {buttons}
        <Reply outcome />
    }
    .into_any()
}
