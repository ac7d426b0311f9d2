//! Some of an item's fields: those to set, or those that a sender saw.

use jiff::civil::Date;
use rust_decimal::Decimal;

use crate::{decimal, instrument_json::check_title, json, json::set_once, list::Item, time};

/// The outer option says whether a field is named, and the inner one whether it has a value.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ItemFields {
    pub quantity: Option<Option<Decimal>>,
    pub cost: Option<Option<Decimal>>,
    pub section: Option<Option<String>>,
    pub note: Option<Option<String>>,
    /// The day whose shares the quantity and the cost are in. None stands for today's.
    pub as_of: Option<Date>,
}

impl ItemFields {
    pub fn all_of(item: &Item) -> Self {
        let Item { quantity, cost, as_of, section, note, .. } = item.clone();
        Self { quantity: Some(quantity), cost: Some(cost), section: Some(section), note: Some(note), as_of }
    }

    /// The same fields, with the values that an item has.
    pub fn as_in(&self, item: &Item) -> Self {
        Self {
            quantity: self.quantity.map(|_| item.quantity),
            cost: self.cost.map(|_| item.cost),
            section: self.section.as_ref().map(|_| item.section.clone()),
            note: self.note.as_ref().map(|_| item.note.clone()),
            as_of: item.as_of.filter(|_| self.names_holding()),
        }
    }

    pub fn is_empty(&self) -> bool {
        !self.names_holding() && self.section.is_none() && self.note.is_none()
    }

    fn names_holding(&self) -> bool {
        self.quantity.is_some() || self.cost.is_some()
    }

    /// The first that an item has otherwise.
    pub fn differing_from(&self, item: &Item) -> Option<&'static str> {
        let held = self.as_in(item);
        let differences = [
            ("quantity", self.quantity != held.quantity),
            ("cost", self.cost != held.cost),
            ("section", self.section != held.section),
            ("note", self.note != held.note),
        ];
        differences.into_iter().find(|(_, differs)| *differs).map(|(name, _)| name)
    }

    pub fn write_to(&self, item: &mut Item) {
        if self.names_holding() {
            item.quantity = self.quantity.unwrap_or(item.quantity);
            item.cost = self.cost.unwrap_or(item.cost);
            item.as_of = self.as_of.filter(|_| item.is_held());
        }
        item.section = self.section.clone().unwrap_or(item.section.take());
        item.note = self.note.clone().unwrap_or(item.note.take());
    }

    /// `text` is None for a null. Blank words are as good as one.
    pub(crate) fn read(&mut self, key: &str, text: Option<&str>) -> Result<(), String> {
        let figure = || text.map(|text| decimal::parse(text).and_then(decimal::check)).transpose();
        let words = || {
            let words = text.map(str::trim).filter(|words| !words.is_empty());
            words.map(|words| check_title(words).map(|()| words.to_owned())).transpose()
        };
        match key {
            "quantity" => set_once(&mut self.quantity, figure()?),
            "cost" => set_once(&mut self.cost, figure()?),
            "section" => set_once(&mut self.section, words()?),
            "note" => set_once(&mut self.note, words()?),
            "as_of" => text.map_or(Ok(()), |text| set_once(&mut self.as_of, time::need_day(text)?)),
            _ => Err("unknown field; an item has symbol, quantity, cost, as_of, section and note".into()),
        }
    }

    /// With their values as JSON.
    pub(super) fn pairs(&self) -> Vec<(&'static str, String)> {
        let figure = |figure: Option<Decimal>| figure.map(|figure| figure.to_string());
        let named = [
            ("quantity", self.quantity.map(figure)),
            ("cost", self.cost.map(figure)),
            ("section", self.section.clone()),
            ("note", self.note.clone()),
            ("as_of", self.as_of.map(|day| Some(day.to_string()))),
        ];
        named.into_iter().filter_map(|(key, value)| Some((key, json::encode(&value?)))).collect()
    }
}
