//! What the board keeps in its URL: the filter, the sort and the view.

use rust_decimal::Decimal;

use crate::model::Filter;
#[cfg(feature = "hydrate")]
use crate::ui::format::escaped;

pub const FILTER_KEYS: [&str; 7] = ["symbols", "symbol", "code", "exclude", "min_price", "max_price", "min_change_pct"];

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Sort {
    #[default]
    Symbol,
    Gainers,
    Losers,
    Volume,
}

impl Sort {
    /// The least comes first, and a quote without one last.
    pub fn measure(self, change_pct: Option<Decimal>, volume: impl FnOnce() -> Option<Decimal>) -> Option<Decimal> {
        match self {
            Self::Symbol => None,
            Self::Gainers => change_pct.map(|percent| -percent),
            Self::Losers => change_pct,
            Self::Volume => volume().map(|volume| -volume),
        }
    }
}

const SORTS: [(Sort, &str); 3] = [(Sort::Gainers, "change"), (Sort::Losers, "-change"), (Sort::Volume, "volume")];

#[derive(Clone, Default, PartialEq)]
pub struct Address {
    pub filter: Filter,
    pub sort: Sort,
    pub table: bool,
}

impl Address {
    /// With the first fault, if there is one. Keys that links pick up on their way are ignored.
    pub fn parse(query: &str) -> (Self, Option<String>) {
        let (mut address, mut fault) = (Self::default(), None);
        for (key, value) in form_urlencoded::parse(query.as_bytes()) {
            match &*key {
                "sort" => {
                    address.sort =
                        SORTS.iter().find(|(_, word)| *word == value).map(|(sort, _)| *sort).unwrap_or_default()
                }
                "view" => address.table = value == "table",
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

    #[cfg(feature = "hydrate")]
    pub fn query(&self) -> String {
        let sort = SORTS.iter().find(|(sort, _)| *sort == self.sort).map(|(_, word)| ("sort", (*word).into()));
        let pairs = self.filter.pairs().into_iter().chain(sort).chain(self.table.then(|| ("view", "table".into())));
        pairs.map(|(key, value)| format!("{key}={}", escaped(&value))).collect::<Vec<_>>().join("&")
    }
}
