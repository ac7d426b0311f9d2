//! Which columns the table has, and how high its rows are: as the address says, or else as the visitor chose last.

use leptos::prelude::*;
use tickwire_model::people::settings;

use crate::ui::{
    common::{Choice, Handle, Menu, Rows, browser, url},
    listings::{Column, PageBoard, USUAL_COLUMNS, address::ROW_HEIGHTS},
    page::preferences,
};

#[derive(Clone, Copy)]
pub struct TableLayout {
    pub columns: Memo<Vec<Column>>,
    pub is_compact: Memo<bool>,
    /// Whether the visitor has chosen the columns. Those are all shown, however little room there is.
    pub is_chosen: Memo<bool>,
    /// With those that only a list has.
    all_chosen: Memo<Vec<Column>>,
    kept_columns: RwSignal<Option<String>>,
    kept_rows: RwSignal<Option<String>>,
    board: PageBoard,
}

impl TableLayout {
    pub fn new(board: PageBoard) -> Self {
        let [kept_columns, kept_rows] = [settings::COLUMNS, settings::ROWS].map(preferences::remembered);
        let keys = Memo::new(move |_| board.address.read().columns.clone().or_else(|| kept_columns.get()));
        let all_chosen = Memo::new(move |_| Column::parse_all(keys.read().as_deref().unwrap_or(USUAL_COLUMNS)));
        let is_compact =
            move || board.address.read().is_compact.or_else(|| url::named(&ROW_HEIGHTS, &kept_rows.get()?));
        Self {
            columns: Memo::new(move |_| all_chosen.get().into_iter().filter(|it| is_offered(board, *it)).collect()),
            is_compact: Memo::new(move |_| is_compact().unwrap_or_default()),
            is_chosen: Memo::new(move |_| keys.read().is_some()),
            all_chosen,
            kept_columns,
            kept_rows,
            board,
        }
    }

    /// None goes back to the usual ones.
    fn keep(self, keys: Option<String>) {
        self.kept_columns.set(keys.clone());
        self.board.address.update(|address| address.columns = keys);
    }

    /// Takes a column out, and puts it in again before the one that is shown at `place`.
    fn put(self, column: Column, place: Option<usize>) {
        let (mut all, mut shown) = (self.all_chosen.get(), self.columns.get());
        [&mut all, &mut shown].into_iter().for_each(|columns| columns.retain(|other| *other != column));
        if let Some(place) = place {
            let before = all.iter().position(|other| Some(other) == shown.get(place));
            all.insert(before.unwrap_or(all.len()), column);
        }
        // An empty setting would stand for the usual ones.
        let keys = all.iter().map(|column| column.key()).collect::<Vec<_>>().join(",");
        self.keep(Some(if keys.is_empty() { "none".into() } else { keys }));
    }
}

fn is_offered(board: PageBoard, column: Column) -> bool {
    !column.is_private() || board.lists.may_edit()
}

#[component]
pub fn TableControls(layout: TableLayout) -> impl IntoView {
    let toggle_compact = move || {
        let is_compact = !layout.is_compact.get();
        layout.kept_rows.set(url::name_of(&ROW_HEIGHTS, is_compact).map(Into::into));
        layout.board.address.update(|address| address.is_compact = Some(is_compact));
    };
    let offered = move || {
        let shown = layout.columns.get();
        let others = Column::all().filter(|column| !shown.contains(column) && is_offered(layout.board, *column));
        shown.iter().copied().chain(others).collect()
    };
    let row = move |column: Column| {
        let place = Memo::new(move |_| layout.columns.read().iter().position(|other| *other == column));
        let switch = move |event| {
            browser::keep_focus();
            layout.put(column, event_target_checked(&event).then_some(usize::MAX));
        };
        view! {
            <li>
                <label class="tick">
                    <input type="checkbox" prop:checked=move || place.get().is_some() on:change=switch />
                    {column.label()}
                </label>
                <Show when=move || place.get().is_some()>
                    <Handle
                        label=column.label().to_owned()
                        place=Signal::derive(move || place.get().unwrap_or_default())
                        on_move=move |to| layout.put(column, Some(to))
                    />
                </Show>
            </li>
        }
        .into_any()
    };
    view! {
        <Menu label="Columns" class="columns-menu">
            <ol aria-label="Columns">
                <Rows each=offered key=|column: &Column| column.key() row />
            </ol>
            <button type="button" on:click=move |_| layout.keep(None)>
                "The usual ones"
            </button>
        </Menu>
        <div class="choices">
            <Choice label="Compact" is_on=layout.is_compact on_press=toggle_compact />
        </div>
    }
    .into_any()
}
