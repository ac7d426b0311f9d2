//! Finding instruments on the board and in the feeds' offers, and having a feed follow one.

use gloo_net::http::Method;
use serde::Deserialize;
use tickwire_model::json;

use super::{
    bootstrap::FoundInstrument,
    common::{
        api::{self, ApiRefusal},
        escape, typed,
    },
    page::Site,
};

#[derive(Deserialize)]
struct Results {
    results: Vec<FoundInstrument>,
}

async fn ask(site: Site, route: &str, text: &str) -> Vec<FoundInstrument> {
    api::get(&site.path(&format!("{route}?q={}", escape::escaped(text.trim()))))
        .await
        .map_or(Vec::new(), |Results { results }| results)
}

pub async fn on_board(site: Site, text: &str) -> Vec<FoundInstrument> {
    ask(site, "/pkg/find", text).await
}

/// The board's first, but the very symbol before all.
pub async fn with_offers(site: Site, text: &str, mut found: Vec<FoundInstrument>) -> Vec<FoundInstrument> {
    let mut offers = ask(site, "/search", text).await;
    offers.retain(|offer| found.iter().all(|known| known.symbol != offer.symbol));
    found.extend(offers);
    if let Some(exact) = found.iter().position(|found| is_named(found, text)) {
        found[..=exact].rotate_right(1);
    }
    found
}

/// People leave out the signs within a symbol, or take the wrong ones.
fn is_named(found: &FoundInstrument, text: &str) -> bool {
    let plain = |text: &str| text.trim().to_uppercase().replace(['/', '-', '.'], "");
    plain(found.symbol.as_str()) == plain(text)
}

async fn anywhere(site: Site, text: &str) -> Option<FoundInstrument> {
    let known = on_board(site, text).await;
    let is_known = known.first().is_some_and(|found| is_named(found, text));
    if is_known { known } else { with_offers(site, text, known).await }.into_iter().next()
}

/// What was meant by a symbol, a name, or several symbols. An error is a word that nothing answers to.
pub async fn resolve(site: Site, text: &str) -> Vec<Result<FoundInstrument, String>> {
    // A ticker that merely begins with what was typed is another instrument.
    let is_called = |found: &FoundInstrument| {
        found
            .name
            .iter()
            .any(|name| name.to_lowercase().starts_with(&text.trim().to_lowercase()) && text.trim().len() > 4)
    };
    if let Some(found) = anywhere(site, text).await.filter(|found| is_named(found, text) || is_called(found)) {
        return vec![Ok(found)];
    }
    let mut resolved = Vec::new();
    for word in typed::words(text) {
        let mut found = anywhere(site, &word).await.filter(|found| is_named(found, &word));
        // Other boards export `NASDAQ:AAPL`.
        if let Some((_, bare)) = word.split_once(':').filter(|_| found.is_none()) {
            found = anywhere(site, bare).await.filter(|found| is_named(found, bare));
        }
        resolved.push(found.ok_or(word));
    }
    resolved
}

pub async fn follow(site: Site, FoundInstrument { symbol, feed, .. }: &FoundInstrument) -> Result<(), ApiRefusal> {
    let Some(feed) = feed else { return Ok(()) };
    let (path, body) =
        (format!("/instruments/{}", escape::escaped(symbol.as_str())), format!(r#"{{"feed":{}}}"#, json::encode(feed)));
    api::send(Method::PATCH, &site.path(&path), None, Some(body)).await.map(drop)
}
