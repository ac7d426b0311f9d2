//! `[markets.NAME]`.

use std::collections::BTreeMap;

use serde::Deserialize;
use tickwire_model::market::MarketHours;

use super::text::SettingText;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MarketSection {
    timezone: Option<SettingText>,
    open: Option<SettingText>,
    close: Option<SettingText>,
    break_start: Option<SettingText>,
    break_end: Option<SettingText>,
    pre_open: Option<SettingText>,
    post_close: Option<SettingText>,
    weekend: Option<Vec<SettingText>>,
    #[serde(default)]
    closed: Vec<SettingText>,
    #[serde(default)]
    early_closes: BTreeMap<String, SettingText>,
}

impl From<MarketSection> for MarketHours {
    fn from(section: MarketSection) -> Self {
        let text = |text: Option<SettingText>| text.map(|SettingText(text)| text);
        let texts = |list: Vec<SettingText>| list.into_iter().map(|SettingText(text)| text).collect();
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
        hours.early_closes = section.early_closes.into_iter().map(|(day, SettingText(close))| (day, close)).collect();
        hours
    }
}
