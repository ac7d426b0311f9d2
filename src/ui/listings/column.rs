//! The figures that a table can show and that any view can be sorted by.

use rust_decimal::Decimal;
use tickwire_model::{list::Item, stats::Period};

use crate::ui::{
    common::url,
    quote::{ShownQuote, Worth},
};

#[derive(Clone, Copy, PartialEq)]
pub enum Column {
    Price,
    Change,
    Percent,
    Extended,
    Bid,
    Ask,
    Over(Period),
    Trend,
    DayRange,
    YearRange,
    Volume,
    AverageVolume,
    Time,
    Quantity,
    Value,
    Gain,
    Note,
}

/// With their names in an address.
const KEYS: [(Column, &str); 21] = [
    (Column::Price, "price"),
    (Column::Change, "net"),
    (Column::Percent, "change"),
    (Column::Extended, "extended"),
    (Column::Bid, "bid"),
    (Column::Ask, "ask"),
    (Column::Over(Period::Week), "1w"),
    (Column::Over(Period::Month), "1m"),
    (Column::Over(Period::ThreeMonths), "3m"),
    (Column::Over(Period::YearToDate), "ytd"),
    (Column::Over(Period::Year), "1y"),
    (Column::Trend, "trend"),
    (Column::DayRange, "day_range"),
    (Column::YearRange, "year_range"),
    (Column::Volume, "volume"),
    (Column::AverageVolume, "average_volume"),
    (Column::Time, "time"),
    (Column::Quantity, "quantity"),
    (Column::Value, "value"),
    (Column::Gain, "gain"),
    (Column::Note, "note"),
];

/// Of these, the style sheet drops those that a narrow table has no room for.
pub const USUAL_COLUMNS: &str = "price,net,change,1w,1m,ytd,1y,trend,day_range,volume,time";

impl Column {
    pub fn all() -> impl Iterator<Item = Self> {
        KEYS.into_iter().map(|(column, _)| column)
    }

    pub fn named(key: &str) -> Option<Self> {
        url::named(&KEYS, key)
    }

    /// Keys with commas between them. Unknown ones are left out.
    pub fn parse_all(keys: &str) -> Vec<Self> {
        keys.split(',').filter_map(Self::named).fold(Vec::new(), |mut all, column| {
            all.extend((!all.contains(&column)).then_some(column));
            all
        })
    }

    pub fn key(self) -> &'static str {
        url::name_of(&KEYS, self).unwrap_or_default()
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Price => "Price",
            Self::Change => "Change",
            Self::Percent => "Percent",
            Self::Extended => "Extended hours",
            Self::Bid => "Bid",
            Self::Ask => "Ask",
            Self::Over(period) => period.label(),
            Self::Trend => "Trend",
            Self::DayRange => "Day's range",
            Self::YearRange => "Year's range",
            Self::Volume => "Volume",
            Self::AverageVolume => "Avg. volume",
            Self::Time => "Time",
            Self::Quantity => "Quantity",
            Self::Value => "Value",
            Self::Gain => "Total gain",
            Self::Note => "Note",
        }
    }

    pub fn needs_stats(self) -> bool {
        matches!(self, Self::Over(_) | Self::YearRange | Self::AverageVolume)
    }

    /// Whether it comes from a list, and only to those who may edit that.
    pub fn is_private(self) -> bool {
        matches!(self, Self::Quantity | Self::Value | Self::Gain | Self::Note)
    }

    /// What it is sorted by. For a range, that is where the price stands in it. Notes go by their text.
    pub fn measure(self, listing: &ShownQuote, item: Option<&Item>) -> Option<Decimal> {
        let (quote, worth) = (&listing.quote, || Worth::of(item?, listing));
        match self {
            Self::Price => Some(listing.main.price),
            Self::Change => listing.main.change,
            Self::Percent | Self::Trend => listing.main.percent,
            Self::Extended => listing.extended?.percent,
            Self::Bid => quote.bid,
            Self::Ask => quote.ask,
            Self::Over(period) => listing.change_over(period),
            Self::DayRange => listing.place_in(listing.day_range()?),
            Self::YearRange => listing.place_in(listing.year_range()?),
            Self::Volume => quote.volume,
            Self::AverageVolume => listing.stats.as_ref()?.average_volume,
            Self::Time => Some(quote.time.as_millisecond().into()),
            Self::Quantity => item?.quantity,
            Self::Value => worth()?.value,
            Self::Gain => Some(worth()?.total?.amount),
            Self::Note => item?.note.as_ref().map(|_| Decimal::ZERO),
        }
    }
}
