//! Naming instruments, giving them their market and currency, and removing them.

use std::sync::Arc;

use gloo_net::http::Method;
use leptos::{ev::Event, prelude::*};
use serde::Deserialize;
use tickwire_model::{Symbol, json};

use super::{cut_short, matching};
use crate::ui::{
    common::{
        Listed, Reply, Work, api, escape,
        forms::{Card, Confirm, Field, Question, RowButton, Select, Table, row},
    },
    connection::Sources,
    page::{Site, Toasts},
};

#[derive(Clone, PartialEq, Deserialize)]
struct Instrument {
    symbol: Symbol,
    name: Option<String>,
    market: Option<String>,
    currency: Option<String>,
    feed: Option<String>,
}

#[derive(Clone, Copy)]
struct PageInstruments {
    site: Site,
    toasts: Toasts,
    all: Listed<Instrument>,
    markets: Signal<Vec<(String, String)>>,
    question: RwSignal<Option<Question>>,
    removal: Work,
}

impl PageInstruments {
    fn path(self, symbol: &Symbol) -> String {
        self.site.path(&format!("/instruments/{}", escape::escaped(symbol.as_str())))
    }

    /// The rows are not drawn again after it, or the next field would lose the focus.
    fn change(self, symbol: Symbol, field: &'static str, value: String) {
        let value = Some(value.trim().to_owned()).filter(|value| !value.is_empty());
        leptos::task::spawn_local(async move {
            let answer = api::write(Method::PATCH, &self.path(&symbol), &[(field, json::encode(&value))]).await;
            match answer.and_then(|answer| answer.json::<Instrument>()) {
                Ok(saved) => {
                    self.all.items.update_untracked(|all| {
                        all.iter_mut().flatten().filter(|it| it.symbol == symbol).for_each(|it| *it = saved.clone())
                    });
                    self.toasts.show(&format!("Saved the {field} of {symbol}"), "");
                }
                Err(refusal) => {
                    self.all.items.notify();
                    self.toasts.show(&format!("The {field} of {symbol} was not saved"), &refusal.in_words());
                }
            }
        });
    }

    fn ask_to_remove(self, symbol: Symbol) {
        let remove = |purge: bool| {
            let symbol = symbol.clone();
            Arc::new(move || {
                let (path, news) = (format!("{}?purge={purge}", self.path(&symbol)), format!("Removed {symbol}."));
                self.removal
                    .run(async move { api::delete(&path).await.map(|()| self.all.read_again()).map(|()| news) });
            })
        };
        self.question.set(Some(Question {
            title: format!("Remove {symbol}?"),
            detail: "It leaves everyone's board, and its feed. Lists keep its name and its holdings.".into(),
            answers: vec![("Remove, keep its candles", remove(false)), ("Remove with its candles", remove(true))],
        }));
    }

    fn line(self, Instrument { symbol, name, market, currency, feed }: Instrument) -> AnyView {
        let (of, page, symbol) = (symbol.to_string(), self.site.symbol_path(&symbol), StoredValue::new(symbol));
        let input = |field: &'static str, label: &str, value: Option<String>| {
            let save = move |event: Event| self.change(symbol.get_value(), field, event_target_value(&event));
            view! {
                <input
                    class=field
                    aria-label=format!("{label} of {of}")
                    autocomplete="off"
                    prop:value=value.unwrap_or_default()
                    on:change=save
                />
            }
            .into_any()
        };
        let choose = move |market: String| self.change(symbol.get_value(), "market", market);
        row(vec![
            view! { <a href=page>{of.clone()}</a> }.into_any(),
            input("name", "Name", name),
            view! { <Select label=format!("Market of {of}") hides_label=true choices=self.markets value=market.unwrap_or_default() on_choose=choose /> }.into_any(),
            input("currency", "Currency", currency),
            feed.unwrap_or_default().into_any(),
            view! { <RowButton text="Remove" of=of.clone() on_press=move || self.ask_to_remove(symbol.get_value()) /> }.into_any(),
        ])
    }
}

#[component]
pub fn Instruments() -> impl IntoView {
    let (site, typed, known) =
        (expect_context::<Site>(), RwSignal::new(String::new()), expect_context::<Sources>().markets);
    let markets = Signal::derive(move || {
        let names = known.get().into_iter().map(|state| (state.market.clone(), state.market));
        [(String::new(), "None".to_owned())].into_iter().chain(names).collect()
    });
    let (all, question, removal) = (Listed::new(site.path("/instruments")), RwSignal::new(None), Work::default());
    let page = PageInstruments { site, toasts: expect_context(), all, markets, question, removal };
    let shown = move || {
        matching(all.get(), &typed.read(), |it| format!("{} {}", it.symbol, it.name.as_deref().unwrap_or_default()))
    };
    view! {
        <Card title="Instruments">
            <Field label="Filter" value=typed kind="search" placeholder="A symbol or a name" />
            <Reply outcome=removal.outcome />
            <Table
                label="The instruments"
                headings=&["Symbol", "Name", "Market", "Currency", "Feed", "Action"]
                rows=move || shown().into_iter().map(|it| page.line(it)).collect()
            />
            <p class="hint">{move || cut_short(shown().len())}</p>
            <Reply outcome=all.failure />
        </Card>
        <Confirm question />
    }
    .into_any()
}
