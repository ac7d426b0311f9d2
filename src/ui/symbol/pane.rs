//! The chosen symbol beside a list. Its quote comes from the list's own stream.

use leptos::prelude::*;
use tickwire_model::{Symbol, event::Edited};

use super::figures::{DayFigures, Detail, FiguresOverTime};
use crate::ui::{
    bootstrap::ChartData,
    chart::{self, Chart, ChartGroup, full_screen},
    common::{RemoveButton, browser, url::InQuery},
    connection::{LinkState, PageConnection},
    page::Site,
    quote::{Name, Quoted},
};

#[derive(Clone, Copy)]
pub struct PaneSource {
    pub chosen: Memo<Option<Symbol>>,
    /// None for a symbol that the stream does not bring.
    pub quoted: Callback<Symbol, Option<Quoted>>,
    /// Whether it brings this one. It follows changes.
    pub is_live: Callback<Symbol, bool>,
    /// Where to ask to be told of edits.
    pub on_edit: StoredValue<Option<Callback<Edited>>>,
    pub on_close: Callback<()>,
}

/// The last symbol stays, whole, until the next one's candles are here.
#[component]
pub fn SymbolPane(source: PaneSource) -> impl IntoView {
    let (site, link) = (expect_context::<Site>(), expect_context::<PageConnection>().link);
    let live = Memo::new(move |_| source.chosen.get().filter(|symbol| source.is_live.run(symbol.clone())));
    let loaded = LocalResource::new(move || {
        let (symbol, query) = (live.get(), chart::wanted_address(site).write());
        async move { Some(chart::opening(site, &symbol?, &query).await) }
    });
    Effect::new(move || {
        if link.get() == LinkState::Connected && matches!(*loaded.read_untracked(), Some(Some(Err(_)))) {
            loaded.refetch();
        }
    });
    browser::on_mount(|| on_cleanup(full_screen::leave));
    let content = move || match loaded.get()? {
        Some(Ok(data)) => Some(view! { <Shown source data /> }.into_any()),
        Some(Err(cause)) => Some(view! { <Absent source cause /> }.into_any()),
        None => Some(view! { <Absent source cause="It is not among the prices here.".into() /> }.into_any()),
    };
    view! {
        <RemoveButton label="Close the chart" on_press=source.on_close />
        {content}
    }
    .into_any()
}

#[component]
fn Absent(source: PaneSource, cause: String) -> impl IntoView {
    let site = expect_context::<Site>();
    let link = move || {
        source
            .chosen
            .get()
            .map(|symbol| view! { <a href=site.symbol_path(&symbol)>{format!("Open the page of {symbol}")}</a> })
    };
    view! { <p class="card empty">{cause} " " {link}</p> }.into_any()
}

#[component]
fn Shown(source: PaneSource, data: ChartData) -> impl IntoView {
    let (site, symbol) = (expect_context::<Site>(), data.candles.symbol.clone());
    let quoted = source.quoted.run(symbol.clone())?;
    let chart = Chart::new(chart::wanted_address(site), data, Some(quoted), ChartGroup::default());
    source.on_edit.set_value(Some(Callback::new(move |edit: Edited| chart.note_edit(&edit))));
    let name = symbol.to_string();
    let page = move || {
        let (path, query) = (site.symbol_path(&symbol), chart.address.read().write());
        if query.is_empty() { path } else { format!("{path}{}{query}", if path.contains('?') { '&' } else { '?' }) }
    };
    let view = view! {
        <div class="bar">
            <h2>
                <a href=page title="Open its own page, with its alerts and splits">
                    {name}
                </a>
            </h2>
            <Name quoted />
        </div>
        <Detail chart quoted />
        <div class="pane-figures">
            <DayFigures quoted />
            <FiguresOverTime quoted />
        </div>
    };
    Some(view.into_any())
}
