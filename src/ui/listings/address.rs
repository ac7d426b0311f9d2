//! What the board keeps in its URL: the filter, the sort, the view and the chosen symbol.

use tickwire_model::{Filter, Symbol};

use super::Column;
use crate::ui::common::{
    api,
    url::{self, InQuery},
};

const VIEW_KEYS: [&str; 8] = ["sort", "view", "columns", "rows", "fold", "period", "size", "chart"];
const FILTER_KEYS: [&str; 8] =
    ["symbols", "symbol", "code", "list", "exclude", "min_price", "max_price", "min_change_pct"];

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Sort {
    /// A list's own order, or else by symbol.
    #[default]
    Given,
    Symbol,
    Falling(Column),
    Rising(Column),
}

impl Sort {
    /// A column's key puts the largest first, and a minus before it the smallest.
    fn parse(text: &str) -> Option<Self> {
        match text.strip_prefix('-') {
            _ if text == "symbol" => Some(Self::Symbol),
            Some(key) => Column::named(key).map(Self::Rising),
            None => Column::named(text).map(Self::Falling),
        }
    }

    fn write(self) -> Option<String> {
        match self {
            Self::Given => None,
            Self::Symbol => Some("symbol".into()),
            Self::Falling(column) => Some(column.key().into()),
            Self::Rising(column) => Some(format!("-{}", column.key())),
        }
    }

    pub fn column(self) -> Option<Column> {
        if let Self::Falling(column) | Self::Rising(column) = self { Some(column) } else { None }
    }

    /// For the server, which picks a large board's first quotes. The least comes first, and one without a rank last.
    #[cfg(feature = "ssr")]
    pub fn rank(self, quote: &tickwire_model::Quote) -> Option<rust_decimal::Decimal> {
        let measure = match self.column()? {
            Column::Percent => quote.change_pct,
            Column::Volume => quote.volume,
            Column::Price => Some(quote.price),
            _ => None,
        };
        measure.map(|measure| if matches!(self, Self::Falling(_)) { -measure } else { measure })
    }

    pub fn moves_with_prices(self) -> bool {
        self.column().is_some()
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum BoardView {
    #[default]
    Tiles,
    Table,
    Map,
    Wall,
}

const VIEWS: [(BoardView, &str); 3] = [(BoardView::Table, "table"), (BoardView::Map, "map"), (BoardView::Wall, "wall")];
pub const ROW_HEIGHTS: [(bool, &str); 2] = [(true, "compact"), (false, "roomy")];

#[derive(Clone, Default, PartialEq)]
pub struct Address {
    pub filter: Filter,
    pub sort: Sort,
    pub view: BoardView,
    /// Their keys. None leaves them, and the next, to what the visitor chose last.
    pub columns: Option<String>,
    pub is_compact: Option<bool>,
    /// Sections, by name.
    pub folded: Vec<String>,
    /// What colours the heat map. None is the day's change.
    pub period: Option<Column>,
    pub is_sized_by_holding: bool,
    /// The symbol whose chart stands beside the prices.
    pub chart: Option<Symbol>,
}

impl Address {
    /// With the first fault, if there is one. Keys that links pick up on their way are ignored.
    pub fn parse(query: &str) -> (Self, Option<String>) {
        let (mut address, mut fault) = (Self::default(), None);
        for (key, value) in form_urlencoded::parse(query.as_bytes()) {
            match &*key {
                "sort" => address.sort = Sort::parse(&value.to_lowercase()).unwrap_or_default(),
                "columns" => address.columns = Some(value.into()),
                "rows" => address.is_compact = url::named(&ROW_HEIGHTS, &value),
                "fold" => address.folded.push(value.into()),
                "period" => address.period = Column::named(&value).filter(|column| matches!(column, Column::Over(_))),
                "size" => address.is_sized_by_holding = value == "holding",
                "chart" => address.chart = Symbol::parse(&value).ok(),
                "view" => address.view = url::named(&VIEWS, &value).unwrap_or_default(),
                key if FILTER_KEYS.contains(&key) => {
                    let mut filter = address.filter.clone();
                    match filter.set(key, &value) {
                        Ok(()) => address.filter = filter,
                        Err(error) => {
                            fault = fault.or(Some(format!(
                                "Part of the filter was left out. {}",
                                api::in_words(&error.to_string())
                            )))
                        }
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
        let view = [
            ("sort", self.sort.write()),
            ("view", url::name_of(&VIEWS, self.view).map(Into::into)),
            ("columns", self.columns.clone()),
            ("rows", self.is_compact.and_then(|is_compact| url::name_of(&ROW_HEIGHTS, is_compact)).map(Into::into)),
            ("period", self.period.map(|column| column.key().into())),
            ("size", self.is_sized_by_holding.then(|| "holding".into())),
            ("chart", self.chart.as_ref().map(Symbol::to_string)),
        ];
        pairs.extend(view.into_iter().filter_map(|(key, value)| Some((key, value?))));
        pairs.extend(self.folded.iter().map(|name| ("fold", name.clone())));
        url::write_query(&pairs)
    }

    fn owns(key: &str) -> bool {
        FILTER_KEYS.contains(&key) || VIEW_KEYS.contains(&key)
    }

    fn is_step_from(&self, before: &Self) -> bool {
        (&self.columns, &self.folded, self.is_compact) == (&before.columns, &before.folded, before.is_compact)
    }
}
