//! Shows what was found for typed or pasted text, and asks which of it to add.

use leptos::prelude::*;
use tickwire_model::Symbol;

use crate::ui::{
    bootstrap::FoundInstrument,
    common::{
        Modal,
        forms::{Select, Tick},
    },
    search::{Matches, pasted::PastedEntry},
};

/// One thing that the visitor asked for.
#[derive(Clone, PartialEq)]
pub struct Wish {
    pub entry: PastedEntry,
    pub matches: Matches,
}

/// An instrument to add, with its section.
pub type Chosen = (FoundInstrument, Option<String>);

impl Wish {
    /// The first, unless that would be a guess.
    pub fn sure_choice(&self) -> Option<Chosen> {
        Some((self.matches.found.first().filter(|_| self.matches.is_sure)?.clone(), self.entry.section.clone()))
    }

    /// A list may also hold the text itself, and wait for a script to publish its price.
    fn choices(&self, may_wait: bool) -> Vec<(FoundInstrument, String)> {
        let described = |found: &FoundInstrument| {
            let parts = [Some(found.symbol.to_string()), found.name.clone(), found.market.clone()];
            (found.clone(), parts.into_iter().flatten().collect::<Vec<_>>().join(" · "))
        };
        let typed = Symbol::parse(&self.entry.text).ok().filter(|_| may_wait && !self.matches.is_sure);
        let waiting =
            typed.filter(|symbol| self.matches.found.iter().all(|found| found.symbol != *symbol)).map(|symbol| {
                let words = format!("{symbol}, with no price until one is published");
                (FoundInstrument { symbol, name: None, market: None, feed: None }, words)
            });
        self.matches.found.iter().map(described).chain(waiting).collect()
    }
}

#[component]
pub fn Preview(
    wishes: Vec<Wish>,
    may_wait: bool,
    on_add: Callback<Vec<Chosen>>,
    on_close: Callback<()>,
) -> impl IntoView {
    let chosen = RwSignal::new(wishes.iter().map(Wish::sure_choice).collect::<Vec<_>>());
    let mut section = None;
    let mut line = |(at, wish): (usize, Wish)| {
        let own = wish.entry.section.clone();
        let heading = own.clone().filter(|_| std::mem::replace(&mut section, own.clone()) != own);
        let (choices, text) = (StoredValue::new(wish.choices(may_wait)), wish.entry.text.clone());
        let choose = move |place: Option<usize>| {
            let found = place.and_then(|place| Some(choices.read_value().get(place)?.0.clone()));
            chosen.write()[at] = found.map(|found| (found, own.clone()));
        };
        let control = match &choices.read_value()[..] {
            [] => view! { <p class="lead">{format!("{text}: not found")}</p> }.into_any(),
            [(_, words), ..] if wish.matches.is_sure => {
                view! { <Tick label=words.clone() is_on=true on_change=move |is_on: bool| choose(is_on.then_some(0)) /> }.into_any()
            }
            all => {
                let label = format!("{text}: {}", if wish.matches.found.is_empty() { "not found" } else { "which one?" });
                let options = all.iter().enumerate().map(|(place, (_, words))| (place.to_string(), words.clone()));
                let options: Vec<_> = [(String::new(), "Leave it out".into())].into_iter().chain(options).collect();
                view! { <Select label choices=options value=String::new() on_choose=move |place: String| choose(place.parse().ok()) /> }.into_any()
            }
        };
        view! { <li>{heading.map(|name| view! { <h3>{name}</h3> })} {control}</li> }
    };
    let lines = wishes.into_iter().enumerate().map(&mut line).collect_view();
    let count = move || chosen.read().iter().flatten().count();
    let add = move |_| {
        on_add.run(chosen.get().into_iter().flatten().collect());
        on_close.run(());
    };
    view! {
        <Modal title="Add symbols" on_close>
            <ul class="stack wishes">{lines}</ul>
            <div class="buttons">
                <button type="button" class="primary" disabled=move || count() == 0 on:click=add>
                    {move || format!("Add {}", count())}
                </button>
            </div>
        </Modal>
    }
    .into_any()
}
