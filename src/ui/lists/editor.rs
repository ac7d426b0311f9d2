//! The panel in which a list is renamed, ordered, given holdings, sections and notes, and deleted.

use std::sync::Arc;

use leptos::prelude::*;
use tickwire_model::{
    Symbol,
    list::Item,
    list_patch::{Change, ItemFields},
};

use super::{
    PageLists,
    access::ListAccess,
    deleted,
    field::{DraftField, Drafts, Save},
    tabs::KeepingNote,
};
use crate::ui::common::{
    Handle, RemoveButton, Reply, Rows, Work, browser, format,
    forms::{Confirm, Question},
    typed,
};

/// Of a symbol, as far as the page knows it.
pub type CurrencyOf = Callback<Symbol, Option<String>>;

#[derive(Clone, Copy)]
enum Field {
    Quantity,
    Cost,
    Section,
    Note,
}

impl Field {
    fn label(self) -> &'static str {
        ["Quantity", "Cost", "Section", "Note"][self as usize]
    }

    fn text_in(self, item: &Item) -> Option<String> {
        match self {
            Self::Quantity => item.quantity.map(format::exact),
            Self::Cost => item.cost.map(format::exact),
            Self::Section => item.section.clone(),
            Self::Note => item.note.clone(),
        }
    }

    fn read(self, text: &str, currency: Option<&str>) -> Result<ItemFields, String> {
        let (mut fields, words) =
            (ItemFields::default(), Some(text.trim().to_owned()).filter(|words| !words.is_empty()));
        match self {
            Self::Quantity => fields.quantity = Some(typed::optional(text, typed::quantity)?),
            Self::Cost => fields.cost = Some(typed::optional(text, |text| typed::price(text, currency))?),
            Self::Section => fields.section = Some(words),
            Self::Note => fields.note = Some(words),
        }
        Ok(fields)
    }
}

#[component]
pub fn ListEditor(lists: PageLists, currency_of: CurrencyOf) -> impl IntoView {
    let (drafts, deleting, question) = (Drafts::default(), Work::default(), RwSignal::new(None));
    let rename: Save = Arc::new(move |text, (was, _)| {
        let title = Some(text.trim().to_owned()).filter(|title| !title.is_empty()).ok_or("a list needs one")?;
        let news = format!("Renamed to {title}");
        lists.edit(vec![Change::Rename { title, was: Some(was) }], news);
        Ok(())
    });
    let ask_to_delete = move |_| {
        question.set(Some(Question {
            title: format!("Delete {}?", lists.title()),
            detail: "Its holdings and notes go with it. This tab can bring it back, until you close it.".into(),
            answers: vec![("Delete", Arc::new(move || deleting.run(deleted::delete(lists))))],
        }));
    };
    let symbols = Memo::new(move |held: Option<&Vec<Symbol>>| match (drafts.is_typing.get(), held) {
        (true, Some(held)) => held.clone(),
        _ => lists.shown.read().iter().flat_map(|list| &list.items).map(|item| item.symbol.clone()).collect(),
    });
    let names =
        move || lists.beside(&lists.name().unwrap_or_default()).into_iter().map(|heading| heading.name).collect();
    let refusals = move || {
        let line = |(label, cause): (String, String)| view! { <p class="reply failed">{format!("{label} is not saved: {cause}.")}</p> };
        drafts.refused.get().into_iter().map(line).collect_view()
    };
    let finish = move |_| {
        if drafts.refused.read().is_empty() {
            lists.is_editing.set(false);
        } else {
            browser::focus_first(".editor [aria-invalid]");
        }
    };
    let is_guest = lists.is_another_person_s();
    view! {
        <section class="card editor" aria-label="Edit the list">
            <div class="stack">
                <div class="entry headings" aria-hidden="true">
                    <span>"Symbol"</span>
                    <span>"Quantity"</span>
                    <span>"Cost of one"</span>
                    <span>"Section"</span>
                    <span>"Note"</span>
                </div>
                <ol aria-label="Symbols of the list">
                    <Rows
                        each=move || symbols.get()
                        key=Symbol::clone
                        row=move |symbol| view! { <ItemRow lists symbol drafts currency_of /> }.into_any()
                    />
                </ol>
                <div role="status">{refusals}</div>
                <p class="lead">
                    "A quantity makes a symbol a holding, and a negative one a short position. Ctrl+Z undoes a change."
                </p>
            </div>
            <div class="stack">
                <label>
                    "Name"
                    <DraftField
                        label="Name".into()
                        class=""
                        placeholder=""
                        shown=Signal::derive(move || (lists.title(), None))
                        save=rename
                        drafts
                    />
                </label>
                <ListAccess lists />
                <h2 hidden=is_guest>"Order of the lists"</h2>
                <ol aria-label="Order of the lists" hidden=is_guest>
                    <Rows each=names key=String::clone row=move |name| view! { <ListRow lists name /> }.into_any() />
                </ol>
                <KeepingNote />
                <div class="actions">
                    <button type="button" class="danger" hidden=is_guest on:click=ask_to_delete>
                        "Delete list"
                    </button>
                    <button type="button" class="primary" on:click=finish>
                        "Done"
                    </button>
                </div>
                <Reply outcome=deleting.outcome />
            </div>
            <Confirm question />
        </section>
    }
    .into_any()
}

#[component]
fn ListRow(lists: PageLists, name: String) -> impl IntoView {
    let name = StoredValue::new(name);
    let place = Signal::derive(move || lists.place(&name.read_value()));
    let title = Signal::derive(move || {
        lists.beside(&name.read_value()).get(place.get()).map(|heading| heading.title.clone()).unwrap_or_default()
    });
    let shift =
        move |to: usize| lists.move_list(name.get_value(), to, format!("Moved {} to place {}", title.get(), to + 1));
    view! {
        <li class="entry">
            <Handle label=title place on_move=shift />
            <b>{move || title.get()}</b>
        </li>
    }
}

#[component]
fn ItemRow(lists: PageLists, symbol: Symbol, drafts: Drafts, currency_of: CurrencyOf) -> impl IntoView {
    let (name, symbol) = (symbol.to_string(), StoredValue::new(symbol));
    let place = Memo::new(move |_| lists.shown.read().as_ref()?.place_of(&symbol.read_value()));
    let item = Memo::new(move |_| {
        let place = place.get()?;
        lists.shown.read().as_ref()?.items.get(place).cloned()
    });
    let shift = move |to: usize| {
        let next = to + usize::from(Some(to) > place.get());
        let before = lists.shown.read().as_ref().and_then(|list| Some(list.items.get(next)?.symbol.clone()));
        let news = format!("Moved {} to place {}", symbol.get_value(), to + 1);
        lists.edit(vec![Change::Move { symbol: symbol.get_value(), before, was: None }], news);
    };
    // Without `as_of`, a split that has come meanwhile counts as someone else's change.
    let undated = |fields: ItemFields| ItemFields { as_of: None, ..fields };
    let remove = move || {
        let was = item.read().as_ref().map(ItemFields::all_of).map(undated).unwrap_or_default();
        lists.edit(vec![Change::Remove { symbol: symbol.get_value(), was }], format!("Removed {}", symbol.get_value()));
    };
    let field = move |field: Field| {
        let shown = Signal::derive(move || {
            let item = item.get();
            (item.as_ref().and_then(|item| field.text_in(item)).unwrap_or_default(), item)
        });
        let save: Save = Arc::new(move |text, (_, seen)| {
            let (symbol, name) = (symbol.get_value(), field.label().to_lowercase());
            let fields = field.read(text, currency_of.run(symbol.clone()).as_deref())?;
            let was = seen.map(|seen| undated(fields.as_in(&seen))).unwrap_or_default();
            // A toast would show an amount that is meant to be hidden.
            let news = format!("Changed the {name} of {symbol}");
            lists.edit(vec![Change::Set { symbol, fields, was }], news);
            Ok(())
        });
        let class = if matches!(field, Field::Quantity | Field::Cost) { "secret" } else { "words" };
        let label = format!("{} of {}", field.label(), symbol.get_value());
        view! { <DraftField label class placeholder=field.label() shown save drafts /> }
    };
    view! {
        <li class="entry">
            <Handle label=name.clone() place=Signal::derive(move || place.get().unwrap_or_default()) on_move=shift />
            <b>{name.clone()}</b>
            {[Field::Quantity, Field::Cost, Field::Section, Field::Note].into_iter().map(field).collect_view()}
            <RemoveButton label=format!("Remove {name} from the list") on_press=remove />
        </li>
    }
}
