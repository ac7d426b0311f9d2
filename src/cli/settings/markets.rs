//! `[markets.NAME]`.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::text::Text;
use crate::market::MarketHours;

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
        Self {
            timezone: text(section.timezone),
            open: text(section.open),
            close: text(section.close),
            break_start: text(section.break_start),
            break_end: text(section.break_end),
            pre_open: text(section.pre_open),
            post_close: text(section.post_close),
            weekend: section.weekend.map(texts),
            closed: texts(section.closed),
            early_closes: section.early_closes.into_iter().map(|(day, Text(close))| (day, close)).collect(),
        }
    }
}
