//! From the flags and the settings file to the feeds that they describe.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use tickwire_feeds::{
    Feed, Source,
    ecb::{self, Ecb},
    live::{self, Live, PROVIDERS},
    rationed::{self, Rationed, RationedOptions},
    replay::Replay,
    simulator::Simulator,
};
use tickwire_model::{
    Description, FeedStatus, Symbol,
    invalid::{printable, quoted},
    limits,
    market::BUILT_IN,
};

use super::{
    feed_flag::{FeedFlag, default_symbols, split_list, symbols},
    files,
    flags::Serve,
};

fn listed(flag: &str, list: &str) -> Result<Vec<Symbol>, String> {
    let symbols = symbols(&split_list(list))
        .and_then(|all| if all.is_empty() { Err("name at least one".into()) } else { Ok(all) });
    symbols.map_err(|cause| format!("{flag}: {cause}"))
}

/// A flag replaces the file's feed of the same name.
pub fn all(flags: &Serve) -> Result<Arc<[Arc<Feed>]>, String> {
    let mut feeds = from_flags(flags)?;
    let from_file = flags.sections.feeds.iter().filter(|feed| feeds.iter().all(|flagged| flagged.name != feed.name));
    let from_file: Vec<_> = from_file.cloned().collect();
    if let ([only], []) = (&mut feeds[..], &from_file[..]) {
        only.is_sole = true;
    }
    let feeds: Vec<_> = feeds.into_iter().map(Arc::new).chain(from_file).collect();
    check(flags, &feeds).map(|()| feeds.into())
}

fn from_flags(flags: &Serve) -> Result<Vec<Feed>, String> {
    let prices = &flags.prices;
    let chosen: Vec<_> = prices.feed.iter().filter(|flag| flag.provider != FeedStatus::NONE).cloned().collect();
    let has_sections = !flags.sections.feeds.is_empty();
    match &chosen[..] {
        [] if !prices.replay.is_empty() => return Ok(vec![replay(flags)?]),
        _ if !prices.replay.is_empty() => return Err("--replay plays in place of a feed; leave out --feed".into()),
        [] if has_sections && (prices.symbols.is_some() || prices.feed_url.is_some()) => {
            return Err("--symbols and --feed-url need --feed; a feed in the settings file has its own".into());
        }
        [] if has_sections || !prices.feed.is_empty() => return Ok(Vec::new()),
        [] if prices.feed_url.is_some() => {
            return Err("--feed-url needs --feed, to say whose protocol is spoken there".into());
        }
        [] => return Ok(vec![flagged(flags, &FeedFlag { provider: FeedStatus::SIMULATOR.into(), symbols: None })?]),
        _ => {}
    }
    let count = |counts: fn(&FeedFlag) -> bool| chosen.iter().filter(|flag| counts(flag)).count();
    if prices.symbols.is_some() && count(|flag| flag.symbols.is_none()) != 1 {
        return Err("--symbols cannot tell which feed it is for; write them as in --feed kraken:BTC/USD,ETH/USD".into());
    }
    if (prices.feed_url.is_some() || prices.feed_rest_url.is_some())
        && count(|flag| flag.provider != FeedStatus::SIMULATOR) > 1
    {
        return Err("--feed-url cannot tell which feed it is for; give each its url in a settings file".into());
    }
    chosen.iter().map(|flag| flagged(flags, flag)).collect()
}

fn flagged(flags: &Serve, FeedFlag { provider: name, symbols: own }: &FeedFlag) -> Result<Feed, String> {
    let (prices, provider) = (&flags.prices, PROVIDERS.into_iter().find(|provider| provider.name == name));
    let list = own.as_deref().or(prices.symbols.as_deref()).unwrap_or(default_symbols(name));
    let is_given = own.is_some() || prices.symbols.is_some();
    let flag = if own.is_some() { "--feed" } else { "--symbols" };
    let symbols = if is_given || !list.is_empty() { listed(flag, list)? } else { Vec::new() };
    let refused = |cause| format!("--feed {name} {cause}");
    let source = match provider {
        None if let Some(provider) = rationed::provider(name) => {
            let options = RationedOptions { url: prices.feed_url.clone(), ..RationedOptions::default() };
            Source::Rationed(Rationed::new(provider, options).map_err(refused)?.into())
        }
        None if name == ecb::NAME => Source::Ecb(Ecb::new(prices.feed_url.as_deref()).map_err(refused)?.into()),
        None => {
            Source::Simulator(Simulator { rate: prices.rate, seed: prices.seed.unwrap_or_else(|| fastrand::u64(..)) })
        }
        Some(provider) => {
            let (url, rest_url) = (prices.feed_url.clone(), prices.feed_rest_url.clone());
            let options =
                live::LiveOptions { url, rest_url, spellings: split_list(list), ..live::LiveOptions::default() };
            Source::Live(Live::new(provider, options).map_err(refused)?.into())
        }
    };
    Ok(Feed { name: name.clone(), is_sole: false, symbols, details: Description::default(), source })
}

fn replay(flags: &Serve) -> Result<Feed, String> {
    let (prices, tell) = (&flags.prices, |note: &str| tracing::warn!("{}", printable(note)));
    let files = prices
        .replay
        .iter()
        .map(|path| files::load(path, &flags.files.options(), tell))
        .collect::<Result<Vec<_>, _>>()?;
    let mut wanted: HashSet<_> = files.iter().flat_map(|file| file.symbols()).cloned().collect();
    if let Some(list) = &prices.symbols {
        wanted = listed("--symbols", list)?.into_iter().filter(|symbol| wanted.contains(symbol)).collect();
    }
    if wanted.is_empty() {
        return Err("the files hold none of --symbols; to name a file's own symbol, use --symbol".into());
    }
    let symbols = wanted.iter().cloned().collect();
    let source = Source::Replay(Replay { files, wanted, speed: prices.speed });
    Ok(Feed { name: FeedStatus::REPLAY.into(), is_sole: false, symbols, details: Description::default(), source })
}

fn check(flags: &Serve, feeds: &[Arc<Feed>]) -> Result<(), String> {
    if feeds.len() > limits::FEEDS {
        return Err(format!("over the limit of {} feeds", limits::FEEDS));
    }
    let (mut names, mut owners) = (HashSet::new(), HashMap::new());
    for Feed { name, symbols, details, .. } in feeds.iter().map(|feed| &**feed) {
        if !names.insert(name) {
            return Err(format!("--feed {name} is there twice; join its symbols, or name the two in a settings file"));
        }
        if let Some((symbol, other)) = symbols.iter().find_map(|symbol| Some((symbol, owners.insert(symbol, name)?))) {
            return Err(format!("{symbol} is in the feeds {other} and {name}, and a symbol belongs to one"));
        }
        let is_known =
            |market: &&String| BUILT_IN.contains(&market.as_str()) || flags.sections.markets.contains_key(*market);
        if let Some(market) = details.market.iter().flatten().find(|market| !is_known(market)) {
            return Err(format!(
                "the feed {name} has the market {}, which is not built in or under [markets]",
                quoted(market)
            ));
        }
    }
    let simulated = feeds.iter().filter(|feed| feed.first_status().simulated).count();
    if (1..feeds.len()).contains(&simulated)
        && (flags.storage.data_dir.is_some() || flags.storage.cluster.nats.is_some())
    {
        return Err(
            "simulated prices would spoil the real ones in a store; leave out the simulator, or run in memory".into()
        );
    }
    Ok(())
}
