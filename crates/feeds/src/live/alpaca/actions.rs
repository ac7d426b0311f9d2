//! The splits that Alpaca's corporate actions state.

use std::collections::HashMap;

use jiff::{ToSpan, civil::Date};
use tickwire_model::{Candle, Ratio, Split, Symbol, time};

use crate::{
    live::provider::Live,
    outlet::FoundSplit,
    rest::RequestError,
    wire::{self, Object},
};

const MOST_PAGES: usize = 20;
/// An action may appear this many days late, and be processed so many after its day.
const LAG_DAYS: i32 = 14;

pub type StatedSplits = HashMap<Symbol, Vec<Split>>;

/// Those whose day is from `first` to `today`.
pub async fn fetch(live: &Live, symbols: &str, first: Date, today: Date) -> Result<StatedSplits, RequestError> {
    let [start, end] = [first, today.saturating_add(LAG_DAYS.days())].map(|day| day.to_string());
    let types = "forward_split,reverse_split";
    let query = [("symbols", symbols), ("types", types), ("start", &start), ("end", &end), ("limit", "1000")];
    let (mut all, mut token) = (StatedSplits::new(), String::new());
    for _ in 0..MOST_PAGES {
        let mut url = live.address("/v2", "", &query)?;
        url.set_path(&format!("{}/v1/corporate-actions", url.path().trim_end_matches("/v2")));
        url.query_pairs_mut().extend_pairs((!token.is_empty()).then_some(("page_token", &token)));
        let reply = live.rest.get(&url).await?;
        let page = Object::parse(&reply).ok_or_else(|| wire::undecoded(&reply))?;
        let actions = page.object("corporate_actions").ok_or_else(|| wire::undecoded(&reply))?;
        let actions = ["forward_splits", "reverse_splits"].into_iter().flat_map(|key| Object::all(actions.raw(key)));
        for (symbol, split) in actions.filter_map(|action| read(&action)) {
            all.entry(symbol).or_default().extend((first..=today).contains(&split.day).then_some(split));
        }
        token = page.text("next_page_token").into_owned();
        if token.is_empty() {
            return Ok(all);
        }
    }
    Err(RequestError::Passing(format!("the corporate actions go on for more than {MOST_PAGES} pages")))
}

fn read(action: &Object<'_>) -> Option<(Symbol, Split)> {
    let ratio = Ratio::new(action.number("new_rate")?.normalize(), action.number("old_rate")?.normalize()).ok()?;
    Some((action.symbol("symbol")?, Split { day: time::parse_day(&action.text("ex_date"))?, ratio }))
}

/// The stated ones, and of those inferred the ones that may not have been stated yet. `adjusted` are daily candles in
/// today's shares, oldest first.
pub fn overrule(stated: &[Split], mut inferred: Vec<FoundSplit>, adjusted: &[Candle], today: Date) -> Vec<FoundSplit> {
    let found = |split: &Split| {
        let eve = adjusted.iter().rfind(|candle| candle.day < Some(split.day))?;
        let since = stated.iter().filter(|later| later.day >= split.day);
        let old_close = since.fold(eve.close, |close, later| later.ratio.inverse().price(close));
        Some(FoundSplit { split: *split, old_close, is_stated: true })
    };
    let mut all: Vec<_> = stated.iter().filter_map(found).collect();
    let is_recent = |day: Date| day.saturating_add(LAG_DAYS.days()) >= today;
    inferred.retain(|it| is_recent(it.split.day) && all.iter().all(|found| found.split.day != it.split.day));
    all.extend(inferred);
    all.sort_by_key(|found| found.split.day);
    all
}
