//! The card that lists a symbol's splits.

use leptos::{prelude::*, task::spawn_local};
use tickwire_model::{
    History, Symbol,
    split_view::{SplitView, Splits},
};

use crate::ui::{
    common::{RemoveButton, api, escape},
    page::Site,
};

/// What the dialog is open for.
#[derive(Clone)]
pub enum SplitTask {
    Add,
    Correct(SplitView),
    Remove(SplitView),
}

#[derive(Clone, Copy)]
pub struct PageSplits {
    /// Oldest first.
    pub all: RwSignal<Vec<SplitView>>,
    pub task: RwSignal<Option<SplitTask>>,
    symbol: StoredValue<Symbol>,
    /// Counts the requests, so that only the newest one's answer is shown.
    asked: StoredValue<u32>,
    site: Site,
}

impl PageSplits {
    pub fn new(symbol: Symbol, all: Vec<SplitView>) -> Self {
        let (all, symbol) = (RwSignal::new(all), StoredValue::new(symbol));
        Self { all, task: RwSignal::new(None), symbol, asked: StoredValue::new(0), site: expect_context() }
    }

    pub fn path(self) -> String {
        self.site.path(&format!("/instruments/{}/splits", escape::escaped(self.symbol.read_value().as_str())))
    }

    pub fn read_again(self) {
        *self.asked.write_value() += 1;
        let turn = self.asked.get_value();
        spawn_local(async move {
            if let Ok(Splits { splits, .. }) = api::get(&self.path()).await
                && self.asked.try_get_value() == Some(turn)
            {
                self.all.set(splits);
            }
        });
    }
}

#[component]
pub fn SplitCard(splits: PageSplits) -> impl IntoView {
    let may_edit = expect_context::<Site>().visitor.may_manage;
    let rows = move || {
        splits.all.get().into_iter().rev().map(|split| view! { <SplitRow splits split may_edit /> }).collect_view()
    };
    let add = may_edit.then(|| {
        view! {
            <button type="button" class="quiet" on:click=move |_| splits.task.set(Some(SplitTask::Add))>
                "Add a split"
            </button>
        }
    });
    view! {
        <section class="card splits" aria-labelledby="splits" hidden=move || !may_edit && splits.all.read().is_empty()>
            <h2 id="splits">"Splits"</h2>
            {add}
            <ul>{rows}</ul>
            <p class="hint" hidden=move || !splits.all.read().is_empty()>
                "None recorded."
            </p>
        </section>
    }
    .into_any()
}

#[component]
fn SplitRow(splits: PageSplits, split: SplitView, may_edit: bool) -> impl IntoView {
    let note = match (split.applied, split.history) {
        (false, _) => "Waits for its day",
        (true, History::Adjusted) => "The history was adjusted already",
        (true, History::AsTraded) => "",
    };
    let (ratio, day, split) = (split.in_words(), split.day.clone(), StoredValue::new(split));
    let controls = may_edit.then(|| {
        view! {
            <button
                type="button"
                class="quiet"
                aria-label=format!("Correct the split of {day}")
                on:click=move |_| splits.task.set(Some(SplitTask::Correct(split.get_value())))
            >
                "Correct"
            </button>
            <RemoveButton
                label=format!("Remove the split of {day}")
                on_press=move || splits.task.set(Some(SplitTask::Remove(split.get_value())))
            />
        }
    });
    view! {
        <li>
            <div>
                <b>{ratio}</b>
                " "
                <time>{day}</time>
                <small>{note}</small>
            </div>
            {controls}
        </li>
    }
    .into_any()
}
