//! One symbol's chart and figures: on a page of their own, or beside a list.

mod figures;
mod live;
mod pane;
mod split_dialog;
mod splits;

use leptos::prelude::*;
use tickwire_model::Symbol;

use super::{
    alerts::{AlertCard, AlertDialog, PageAlerts},
    bootstrap::SymbolData,
    chart::{Chart, ChartGroup, address::ChartAddress},
    common::{
        browser,
        forms::{Card, Copyable},
        url::InQuery,
    },
    connection::{FeedPill, LinkPill, Notices},
    page::Site,
    quote::{Name, Quoted, ShownQuote},
};
use figures::{DayFigures, Detail};
pub use pane::{PaneSource, SymbolPane};
use split_dialog::SplitDialog;
use splits::{PageSplits, SplitCard};

#[component]
pub fn SymbolPage(data: SymbolData) -> impl IntoView {
    let SymbolData { quote, sparkline, chart, private } = data;
    let (symbol, listing) = (quote.symbol.clone(), RwSignal::new(ShownQuote::new(quote, sparkline)));
    let (quoted, splits) =
        (Quoted::new(listing.read_only()), PageSplits::new(symbol.clone(), chart.survey.splits.clone()));
    let chart = Chart::new(ChartAddress::read(&chart.query), chart, Some(quoted), ChartGroup::default());
    PageAlerts::follow(Signal::stored(symbol.to_string()));
    live::follow(listing, chart, splits);
    browser::show_title(move || listing.read().headline());
    view! {
        <div class="bar">
            <h1>{symbol.to_string()}</h1>
            <Name quoted />
            <LinkPill />
            <FeedPill />
        </div>
        <Notices />
        <div class="split">
            <Detail chart quoted />
            <aside aria-label="Figures, alerts, splits and stream">
                <DayFigures quoted />
                <AlertCard symbol=symbol.to_string() />
                <SplitCard splits />
                <CurlLine symbol private />
            </aside>
        </div>
        <AlertDialog />
        <SplitDialog splits />
    }
    .into_any()
}

#[component]
fn CurlLine(symbol: Symbol, private: bool) -> impl IntoView {
    let site = expect_context::<Site>();
    let token = if private { r#" -H "Authorization: Bearer $TOKEN""# } else { "" };
    let line =
        Signal::derive(move || format!("curl -N '{}{}'{token}", site.origin.get(), live::stream_path(site, &symbol)));
    view! {
        <Card title="This stream">
            <Copyable label="Its curl line" text=line />
        </Card>
    }
    .into_any()
}
