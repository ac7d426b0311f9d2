//! What the board keeps in its URL: the filter, the sort and the view.

use rust_decimal::Decimal;
use tickwire_model::Filter;

use crate::ui::common::url::{self, InQuery};

const FILTER_KEYS: [&str; 8] =
    ["symbols", "symbol", "code", "list", "exclude", "min_price", "max_price", "min_change_pct"];

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Sort {
    /// A list's own order, or else by symbol.
    #[default]
    Given,
    Symbol,
    Gainers,
    Losers,
    Volume,
}

impl Sort {
    /// The least comes first, and a quote without one last.
    pub fn measure(self, change_pct: Option<Decimal>, volume: Option<Decimal>) -> Option<Decimal> {
        match self {
            Self::Given | Self::Symbol => None,
            Self::Gainers => change_pct.map(|percent| -percent),
            Self::Losers => change_pct,
            Self::Volume => volume.map(|volume| -volume),
        }
    }

    pub fn moves_with_prices(self) -> bool {
        !matches!(self, Self::Given | Self::Symbol)
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum BoardView {
    #[default]
    Tiles,
    Table,
    Wall,
}

const SORTS: [(Sort, &str); 4] =
    [(Sort::Symbol, "symbol"), (Sort::Gainers, "change"), (Sort::Losers, "-change"), (Sort::Volume, "volume")];
const VIEWS: [(BoardView, &str); 2] = [(BoardView::Table, "table"), (BoardView::Wall, "wall")];

#[derive(Clone, Default, PartialEq)]
pub struct Address {
    pub filter: Filter,
    pub sort: Sort,
    pub view: BoardView,
}

impl Address {
    /// With the first fault, if there is one. Keys that links pick up on their way are ignored.
    pub fn parse(query: &str) -> (Self, Option<String>) {
        let (mut address, mut fault) = (Self::default(), None);
        for (key, value) in form_urlencoded::parse(query.as_bytes()) {
            match &*key {
                "sort" => address.sort = url::named(&SORTS, &value).unwrap_or_default(),
                "view" => address.view = url::named(&VIEWS, &value).unwrap_or_default(),
                key if FILTER_KEYS.contains(&key) => {
                    let mut filter = address.filter.clone();
                    match filter.set(key, &value) {
                        Ok(()) => address.filter = filter,
                        Err(error) => fault = fault.or(Some(format!("Part of the filter was left out. {error}."))),
                    }
                }
                _ => {}
            }
        }
        (address, fault)
    }

    /// Whether it leaves out any of the board's or the list's symbols.
    pub fn is_filtered(&self) -> bool {
        self.filter.pairs().iter().any(|(key, _)| *key != "list")
    }
}

impl InQuery for Address {
    fn read(query: &str) -> Self {
        Self::parse(query).0
    }

    fn write(&self) -> String {
        let mut pairs = self.filter.pairs();
        pairs.extend(url::name_of(&SORTS, self.sort).map(|word| ("sort", word.into())));
        pairs.extend(url::name_of(&VIEWS, self.view).map(|word| ("view", word.into())));
        url::write_query(&pairs)
    }
}
