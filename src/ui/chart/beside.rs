//! A chart that stands beside the first, with a symbol and an interval of its own.

use leptos::prelude::*;
use tickwire_model::{Symbol, Timeframe};

use super::{
    Chart,
    address::Beside,
    panel::{self, Panel},
    tools::Tools,
};
use crate::ui::{
    bootstrap::ChartData,
    common::{Combobox, api, browser, escape, forms::Select, url::InQuery},
    connection::{LinkState, PageConnection, Topic},
    page::Site,
    search,
};

/// The id and the label of each one's box, and the label of its intervals.
const CONTROLS: [[&str; 3]; 3] = [
    ["symbol2", "Symbol 2", "Interval 2"],
    ["symbol3", "Symbol 3", "Interval 3"],
    ["symbol4", "Symbol 4", "Interval 4"],
];

pub async fn opening(site: Site, symbol: &Symbol, query: &str) -> Result<ChartData, String> {
    let path = format!("/pkg/chart?chart={}&{query}", escape::escaped(symbol.as_str()));
    api::get(&site.path(&path)).await.map_err(|refusal| refusal.in_words())
}

#[component]
pub fn BesidePanel(first: Tools, place: usize) -> impl IntoView {
    let (site, link, main) = (expect_context::<Site>(), expect_context::<PageConnection>().link, first.chart);
    let own = Memo::new(move |_| main.address.read().beside.get(place).cloned().unwrap_or_default());
    let symbol = Memo::new(move |_| own.get().symbol.unwrap_or_else(|| main.symbol.get_value()));
    let address = Memo::new(move |_| main.address.read().of_beside(place));
    let loaded = LocalResource::new(move || {
        let (symbol, query) = (symbol.get(), address.read_untracked().write());
        async move { opening(site, &symbol, &query).await }
    });
    browser::effect(move || {
        if link.get() == LinkState::Connected && matches!(*loaded.read_untracked(), Some(Err(_))) {
            loaded.refetch();
        }
    });
    let content = move || match loaded.get()? {
        Err(cause) => Some(view! { <p class="empty">{cause}</p> }.into_any()),
        Ok(data) => Some(untrack(|| {
            let quoted = main.quoted.filter(|_| data.candles.symbol == main.symbol.get_value());
            let chart = Chart::new(address.get(), data, quoted, main.group);
            browser::effect(move || {
                let wanted = address.get();
                if wanted.question() != chart.address.read_untracked().question() {
                    chart.moved.set(None);
                }
                chart.address.set(wanted);
            });
            view! { <Panel tools=panel::start(chart, first.chosen) /> }.into_any()
        })),
    };
    view! {
        <div class="panel beside">
            <Controls main place own />
            {content}
        </div>
    }
    .into_any()
}

#[component]
fn Controls(main: Chart, place: usize, own: Memo<Beside>) -> impl IntoView {
    let (site, connection, text) =
        (expect_context::<Site>(), expect_context::<PageConnection>(), RwSignal::new(String::new()));
    let ([id, label, interval_label], found) = (CONTROLS[place], search::as_typed(site, text));
    let suggestions = Signal::derive(move || found.read().iter().map(search::suggestion).collect::<Vec<_>>());
    let put = move |new: Beside| {
        main.address.update(|address| address.beside.get_mut(place).into_iter().for_each(|held| *held = new.clone()))
    };
    let enter = move |chosen: Option<usize>| {
        let name = chosen.and_then(|at| Some(found.read().get(at)?.symbol.to_string())).unwrap_or_else(|| text.get());
        let symbol = (!name.trim().is_empty()).then(|| Symbol::parse(&name)).transpose();
        connection.report(Topic::Typed, symbol.map(|symbol| put(Beside { symbol, ..own.get() })).err());
        text.set(String::new());
    };
    let named = Timeframe::ALL.map(|timeframe| (timeframe.name().to_owned(), timeframe.name().to_owned()));
    let choices = [(String::new(), "Auto".to_owned())].into_iter().chain(named).collect::<Vec<_>>();
    view! {
        <div class="beside-controls">
            <Combobox id label placeholder=label icon=search::ICON typed=text suggestions on_enter=enter />
            <Select
                label=interval_label
                hides_label=true
                choices
                value=Signal::derive(move || own.get().timeframe.map(|timeframe| timeframe.name().to_owned()).unwrap_or_default())
                on_choose=move |name: String| put(Beside { timeframe: Timeframe::parse(&name).ok(), ..own.get() })
            />
        </div>
    }
    .into_any()
}
