//! The panel in which a list is renamed, ordered, given holdings and deleted.

use leptos::{ev::Event, prelude::*};
use rust_decimal::Decimal;
use tickwire_model::{Symbol, list::Item};

use super::{
    PageLists,
    access::ListAccess,
    change::{ListChange, place_of},
    handle::Handle,
};
use crate::ui::{
    common::{ActionOutcome, RemoveButton, Reply, Rows, typed},
    page::Site,
};

#[component]
pub fn ListEditor(lists: PageLists) -> impl IntoView {
    let is_open = Memo::new(move |_| lists.is_editing.get() && lists.may_edit());
    (move || is_open.get().then(|| view! { <Panel lists /> })).into_any()
}

#[component]
pub fn KeepingNote() -> impl IntoView {
    let is_kept = expect_context::<Site>().is_kept;
    view! {
        <p class="lead" hidden=is_kept>
            "This server has no store, so lists last until it restarts. Start it with "
            <code>"--data-dir"</code>
            " to keep them."
        </p>
    }
    .into_any()
}

#[component]
fn Panel(lists: PageLists) -> impl IntoView {
    let (outcome, title) = (RwSignal::new(None), Memo::new(move |_| lists.title()));
    let rename = move |event: Event| {
        let title = event_target_value(&event).trim().to_owned();
        lists.edit(ListChange::Retitle(title.clone()), format!("Renamed to {title}"));
    };
    let delete = move |_| {
        lists.edit(
            ListChange::Delete { place: lists.place(&lists.name().unwrap_or_default()) },
            format!("Deleted {}", lists.title()),
        )
    };
    let symbols =
        move || lists.shown.read().iter().flat_map(|list| &list.items).map(|item| item.symbol.clone()).collect();
    let names =
        move || lists.beside(&lists.name().unwrap_or_default()).into_iter().map(|heading| heading.name).collect();
    let is_guest = lists.is_another_person_s();
    view! {
        <section class="card editor" aria-label="Edit the list">
            <div class="stack">
                <div class="entry headings" aria-hidden="true">
                    <span>"Symbol"</span>
                    <span>"Quantity"</span>
                    <span>"Cost of one"</span>
                </div>
                <ol aria-label="Symbols of the list">
                    <Rows
                        each=symbols
                        key=Symbol::clone
                        row=move |symbol| view! { <ItemRow lists symbol outcome /> }.into_any()
                    />
                </ol>
                <Reply outcome />
                <p class="lead">
                    "A quantity makes a symbol a holding, and a negative one a short position. Ctrl+Z undoes a change."
                </p>
            </div>
            <div class="stack">
                <label>"Name" <input autocomplete="off" prop:value=move || title.get() on:change=rename /></label>
                <ListAccess lists />
                <h2 hidden=is_guest>"Order of the lists"</h2>
                <ol aria-label="Order of the lists" hidden=is_guest>
                    <Rows each=names key=String::clone row=move |name| view! { <ListRow lists name /> }.into_any() />
                </ol>
                <KeepingNote />
                <div class="actions">
                    <button type="button" class="danger" hidden=is_guest on:click=delete>
                        "Delete list"
                    </button>
                    <button type="button" class="primary" on:click=move |_| lists.is_editing.set(false)>
                        "Done"
                    </button>
                </div>
            </div>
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
    let shift = move |to: usize| {
        lists.edit_named(
            name.get_value(),
            ListChange::Place { from: place.get(), to },
            format!("Moved {} to place {}", title.get(), to + 1),
        );
    };
    view! {
        <li class="entry">
            <Handle label=title place on_move=shift />
            <b>{move || title.get()}</b>
        </li>
    }
}

#[component]
fn ItemRow(lists: PageLists, symbol: Symbol, outcome: RwSignal<ActionOutcome>) -> impl IntoView {
    let (name, symbol) = (symbol.to_string(), StoredValue::new(symbol));
    let place = Signal::derive(move || {
        lists.shown.read().as_ref().and_then(|list| place_of(&list.items, &symbol.read_value())).unwrap_or_default()
    });
    let item = Memo::new(move |_| lists.shown.read().as_ref()?.items.get(place.get()).cloned());
    let shift = move |to: usize| {
        lists
            .edit(ListChange::Move(symbol.get_value(), to), format!("Moved {} to place {}", symbol.get_value(), to + 1))
    };
    let remove =
        move || lists.edit(ListChange::Remove(vec![symbol.get_value()]), format!("Removed {}", symbol.get_value()));
    let field = move |label: &str, of: fn(&mut Item) -> &mut Option<Decimal>| {
        let shown = Memo::new(move |_| {
            item.get().and_then(|mut item| *of(&mut item)).map(|number| number.to_string()).unwrap_or_default()
        });
        let save = move |event: Event| {
            let typed = typed::optional(&event_target_value(&event), typed::number);
            outcome.set(typed.clone().err().map(Err));
            if let Some((mut item, number)) = item.get().zip(typed.ok()) {
                // What is typed is in today's shares.
                item.as_of = None;
                *of(&mut item) = number;
                lists.edit(ListChange::Hold(item), format!("Changed the holding of {}", symbol.get_value()));
            }
        };
        view! {
            <input
                class="secret"
                aria-label=format!("{label} of {}", symbol.get_value())
                autocomplete="off"
                prop:value=move || shown.get()
                on:change=save
            />
        }
    };
    view! {
        <li class="entry">
            <Handle label=name.clone() place on_move=shift />
            <b>{name.clone()}</b>
            {field("Quantity", |item| &mut item.quantity)}
            {field("Cost", |item| &mut item.cost)}
            <RemoveButton label=format!("Remove {name} from the list") on_press=remove />
        </li>
    }
}
