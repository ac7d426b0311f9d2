//! `[feeds.NAME]`.

use std::{collections::BTreeMap, time::Duration};

use clap::ValueEnum;
use serde::Deserialize;
use tickwire_feeds::{
    Feed, Source,
    ecb::{self, Ecb},
    live::{self, Live, PROVIDERS},
    poll::{self, Poll},
    rationed::{self, Rationed, RationedOptions},
    simulator::Simulator,
};
use tickwire_files::DecimalMark;
use tickwire_model::{Description, FeedStatus, Timing, invalid::quoted};

use super::text::SettingText;
use crate::cli::{feed_flag, values};

const POLL_EVERY: Duration = Duration::from_secs(60);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FeedSection {
    provider: SettingText,
    symbols: Option<Vec<SettingText>>,
    market: Option<SettingText>,
    currency: Option<SettingText>,
    decimals: Option<u8>,
    base: Option<SettingText>,
    timing: Option<SettingText>,
    url: Option<SettingText>,
    rest_url: Option<SettingText>,
    key: Option<SettingText>,
    secret: Option<SettingText>,
    headers: Option<BTreeMap<String, SettingText>>,
    every: Option<SettingText>,
    rows: Option<SettingText>,
    fields: Option<BTreeMap<String, SettingText>>,
    decimal_mark: Option<SettingText>,
    any_price: Option<bool>,
    rate: Option<SettingText>,
    seed: Option<u64>,
    calls_per_day: Option<u32>,
}

fn text(text: Option<SettingText>) -> Option<String> {
    text.map(|SettingText(text)| text)
}

fn texts(table: Option<BTreeMap<String, SettingText>>) -> BTreeMap<String, String> {
    table.into_iter().flatten().map(|(key, SettingText(text))| (key, text)).collect()
}

impl FeedSection {
    /// The error completes "the feed NAME ...".
    pub fn into_feed(mut self, name: &str) -> Result<Feed, String> {
        values::check_name(name)?;
        if [FeedStatus::NONE, FeedStatus::REPLAY, FeedStatus::SIMULATOR].contains(&name) && name != self.provider.0 {
            return Err("has a name that means something else; choose another".into());
        }
        let written: Option<Vec<_>> =
            self.symbols.take().map(|all| all.into_iter().map(|SettingText(text)| text.trim().to_owned()).collect());
        let spellings = written.unwrap_or_else(|| feed_flag::split_list(feed_flag::default_symbols(&self.provider.0)));
        let source = self.take_source(spellings.clone())?;
        let mut details = Description { decimals: self.decimals.map(Some), ..Description::default() };
        if let Some(SettingText(market)) = &self.market {
            details = details.market(market.as_str());
        }
        if let Some(SettingText(currency)) = &self.currency {
            details = details.currency(currency.as_str());
        }
        if let Some(SettingText(base)) = &self.base {
            details = details.base(base.as_str());
        }
        if let Some(SettingText(timing)) = &self.timing {
            details = details.timing(Timing::parse(timing).map_err(|cause| format!("has a bad timing: {cause}"))?);
        }
        details.check().map_err(|invalid| format!("has a bad {invalid}"))?;
        if let Some(key) = self.unused_key() {
            return Err(format!("has {key}, which means nothing to the provider {}", self.provider.0));
        }
        let symbols = feed_flag::symbols(&spellings).map_err(|cause| format!("has bad symbols: {cause}"))?;
        Ok(Feed { name: name.into(), is_sole: false, symbols, details, source })
    }

    /// Takes the keys that the provider uses.
    fn take_source(&mut self, spellings: Vec<String>) -> Result<Source, String> {
        let bad = |key: &'static str| move |advice| format!("has a bad {key}; {advice}");
        if let Some(provider) = PROVIDERS.into_iter().find(|provider| provider.name == self.provider.0) {
            let mut keys = [None, None];
            for (place, key) in keys.iter_mut().zip([&mut self.key, &mut self.secret]).take(provider.key_count()) {
                *place = text(key.take());
            }
            let (url, rest_url) = (text(self.url.take()), text(self.rest_url.take()));
            return Ok(Source::Live(Live::new(provider, live::LiveOptions { url, rest_url, keys, spellings })?.into()));
        }
        if let Some(provider) = rationed::provider(&self.provider.0) {
            let (url, key, calls_per_day) = (text(self.url.take()), text(self.key.take()), self.calls_per_day.take());
            return Ok(Source::Rationed(Rationed::new(provider, RationedOptions { url, key, calls_per_day })?.into()));
        }
        match self.provider.0.as_str() {
            FeedStatus::SIMULATOR => {
                let rate = text(self.rate.take()).map_or(Ok(1.0), |rate| values::factor(&rate)).map_err(bad("rate"))?;
                let seed = self.seed.take().unwrap_or_else(|| fastrand::u64(..));
                Ok(Source::Simulator(Simulator { rate, seed }))
            }
            ecb::NAME => Ok(Source::Ecb(Ecb::new(text(self.url.take()).as_deref())?.into())),
            poll::NAME => {
                let decimal_mark = text(self.decimal_mark.take()).map(|mark| DecimalMark::from_str(&mark, true));
                let options = poll::PollOptions {
                    url: text(self.url.take()).unwrap_or_default(),
                    headers: texts(self.headers.take()),
                    every: text(self.every.take())
                        .map_or(Ok(POLL_EVERY), |every| values::period(&every))
                        .map_err(bad("every"))?,
                    rows: text(self.rows.take()),
                    fields: texts(self.fields.take()),
                    decimal_mark: decimal_mark.transpose().map_err(|_| "has a bad decimal_mark; write dot or comma")?,
                    any_price: self.any_price.take().unwrap_or_default(),
                    spellings,
                };
                Ok(Source::Poll(Poll::new(options)?.into()))
            }
            other => Err(format!(
                "has the provider {}, which is not poll or one of {}",
                quoted(other),
                feed_flag::provider_names().join(", ")
            )),
        }
    }

    fn unused_key(&self) -> Option<&'static str> {
        let texts = [
            ("url", &self.url),
            ("rest_url", &self.rest_url),
            ("key", &self.key),
            ("secret", &self.secret),
            ("every", &self.every),
            ("rows", &self.rows),
            ("decimal_mark", &self.decimal_mark),
            ("rate", &self.rate),
        ];
        let others = [
            ("headers", self.headers.is_some()),
            ("fields", self.fields.is_some()),
            ("seed", self.seed.is_some()),
            ("any_price", self.any_price.is_some()),
            ("calls_per_day", self.calls_per_day.is_some()),
        ];
        texts
            .into_iter()
            .map(|(key, text)| (key, text.is_some()))
            .chain(others)
            .find_map(|(key, is_left)| is_left.then_some(key))
    }
}
