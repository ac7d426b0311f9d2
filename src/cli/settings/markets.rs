//! `[markets.NAME]`.

use std::collections::BTreeMap;

use serde::Deserialize;
use tickwire_model::market::MarketHours;

use super::text::Text;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MarketSection {
    timezone: Option<Text>,
    open: Option<Text>,
    close: Option<Text>,
    break_start: Option<Text>,
    break_end: Option<Text>,
    pre_open: Option<Text>,
    post_close: Option<Text>,
    weekend: Option<Vec<Text>>,
    #[serde(default)]
    closed: Vec<Text>,
    #[serde(default)]
    early_closes: BTreeMap<String, Text>,
}

impl From<MarketSection> for MarketHours {
    fn from(section: MarketSection) -> Self {
        let text = |text: Option<Text>| text.map(|Text(text)| text);
        let texts = |list: Vec<Text>| list.into_iter().map(|Text(text)| text).collect();
        let mut hours = Self::default();
        hours.timezone = text(section.timezone);
        hours.open = text(section.open);
        hours.close = text(section.close);
        hours.break_start = text(section.break_start);
        hours.break_end = text(section.break_end);
        hours.pre_open = text(section.pre_open);
        hours.post_close = text(section.post_close);
        hours.weekend = section.weekend.map(texts);
        hours.closed = texts(section.closed);
        hours.early_closes = section.early_closes.into_iter().map(|(day, Text(close))| (day, close)).collect();
        hours
    }
}
