//! What `--feed` and `--symbols` take.

use std::collections::HashSet;

use tickwire_feeds::{ecb, live::PROVIDERS, rationed, simulator::SIMULATED_SYMBOLS};
use tickwire_model::{FeedStatus, Symbol, limits};

/// A value of `--feed`.
#[derive(Clone)]
pub struct FeedFlag {
    pub(super) provider: String,
    pub(super) symbols: Option<String>,
}

pub fn provider_names() -> Vec<&'static str> {
    let (live, rationed) = (PROVIDERS.map(|provider| provider.name), rationed::PROVIDERS.map(|provider| provider.name));
    [FeedStatus::SIMULATOR].into_iter().chain(live).chain([ecb::NAME]).chain(rationed).collect()
}

pub fn default_symbols(provider: &str) -> &'static str {
    let live = PROVIDERS.map(|provider| (provider.name, provider.default_symbols));
    let mut all =
        live.into_iter().chain([(ecb::NAME, ecb::DEFAULT_SYMBOLS), (FeedStatus::SIMULATOR, SIMULATED_SYMBOLS)]);
    all.find(|(name, _)| *name == provider).map_or("", |(_, symbols)| symbols)
}

pub fn parse_flag(text: &str) -> Result<FeedFlag, String> {
    let (provider, symbols) =
        text.split_once(':').map_or((text, None), |(provider, symbols)| (provider, Some(symbols)));
    if provider != FeedStatus::NONE && !provider_names().contains(&provider) {
        return Err(format!("write none or one of {}; poll needs a settings file", provider_names().join(", ")));
    }
    Ok(FeedFlag { provider: provider.into(), symbols: symbols.map(Into::into) })
}

/// Without repeats.
pub fn symbols(spellings: &[String]) -> Result<Vec<Symbol>, String> {
    let mut symbols = spellings.iter().map(|text| Symbol::parse(text)).collect::<Result<Vec<_>, _>>()?;
    let mut seen = HashSet::new();
    symbols.retain(|symbol| seen.insert(symbol.clone()));
    if symbols.len() > limits::SYMBOLS {
        Err(format!("over the limit of {} symbols", limits::SYMBOLS))
    } else {
        Ok(symbols)
    }
}

pub fn split_list(list: &str) -> Vec<String> {
    list.split(',').map(str::trim).filter(|name| !name.is_empty()).map(Into::into).collect()
}
