//! Kraken WebSocket v2: crypto, with no key.

use std::{collections::HashMap, time::Duration};

use serde_json::json;
use tickwire_model::{Candle, ChangeBasis, Symbol, Tick, limits};

use super::{
    Provider,
    coins::{self, Bases},
    provider::{Ask, Conversation, Heard, HistorySource, Live},
};
use crate::{
    catalogue::{Offer, OfferedSymbol},
    rest::{RateLimit, RequestError},
    wire::{self, Object},
};

/// Answers are told apart by these, since their `method` can be wrong.
const SUBSCRIBING: u8 = 1;
const OTHER_REQUEST: u8 = 2;

pub const PROVIDER: Provider = Provider {
    name: "kraken",
    default_symbols: "BTC/USD,ETH/USD,SOL/USD,XRP/USD,DOGE/USD,ADA/USD,LINK/USD",
    change_basis: ChangeBasis::Rolling24Hours,
    url: "wss://ws.kraken.com/v2",
    rest_urls: &[("ws.kraken.com", "https://api.kraken.com")],
    keys: &[],
    key_headers: &[],
    silence: Duration::from_secs(6),
    patience: Duration::from_secs(5),
    send_every: Duration::from_millis(20),
    pace: RateLimit::new(1050, 1),
    objection_time: Duration::ZERO,
    delay: |_| Duration::ZERO,
    check: |_| Ok(()),
    market: coins::market,
    describe: coins::describe,
    open: |live| Box::new(Kraken { live, spellings: HashMap::new(), bases: Bases::default() }),
    // A ticker comes at once after subscribing.
    snapshots: None,
    history: HistorySource {
        recent_days: 3,
        most_candles: Some(720),
        fetch: |live, ask| Box::pin(candles(live, ask)),
        splits: None,
    },
    list: |live, _| Box::pin(asset_pairs(live)),
    is_asked_by_query: false,
};

/// Tokenised shares have a small x, as in `AAPLx/USD`, which our symbols lose.
fn as_share(symbol: &Symbol) -> Option<String> {
    symbol.as_str().split_once("X/").map(|(share, quote)| format!("{share}x/{quote}"))
}

fn spelling(live: &Live, symbol: &Symbol) -> String {
    let listed = live
        .catalogue
        .held("")
        .and_then(|list| Some(list.find_written(symbol, live.spellings.get(symbol))?.spelling.clone()));
    let written = as_share(symbol).filter(|share| live.spellings.get(symbol) == Some(share));
    // The list from REST has no shares, and may have a coin that is spelled like one.
    let is_whole = live.catalogue.held("").is_some_and(|list| list.is_whole);
    if is_whole { listed.or(written) } else { written.or(listed) }.unwrap_or_else(|| symbol.to_string())
}

struct Kraken<'a> {
    live: &'a Live,
    /// How each symbol was last asked for.
    spellings: HashMap<Symbol, String>,
    bases: Bases,
}

fn ask(method: &str, id: u8, spellings: &[String]) -> Vec<Heard> {
    let ask = |channel| json!({"method": method, "params": {"channel": channel, "symbol": spellings}, "req_id": id});
    ["ticker", "trade"].into_iter().filter(|_| !spellings.is_empty()).map(|channel| Heard::say(ask(channel))).collect()
}

impl Kraken<'_> {
    fn trade(&mut self, item: &Object<'_>) -> Option<Option<Tick>> {
        let tick = item.tick(["symbol", "price", "timestamp", "qty"])?;
        Some(item.price("price").and_then(|_| self.bases.trade(tick)))
    }

    /// A pair that has not traded for a day has no last price, or zero.
    fn ticker(&mut self, item: &Object<'_>) -> Option<Option<Tick>> {
        let (symbol, time, sides) = (item.symbol("symbol")?, item.time("timestamp"), item.sides(["bid", "ask"]));
        let priced = item.price("last").and_then(|last| {
            let prev_close =
                item.number("change").and_then(|change| last.checked_sub(change)).filter(|base| !base.is_zero());
            self.bases.ticker(wire::with_sides(Tick { time, prev_close, ..Tick::new(symbol.clone(), last) }, sides))
        });
        Some(priced.or(sides.map(|sides| wire::sides_only(symbol, time, sides))))
    }

    fn answer(&mut self, frame: &Object<'_>) -> Vec<Heard> {
        let (error, channel) = (frame.text("error"), frame.object("result").map(|result| result.text("channel")));
        let is_ours = frame.text("method") == "subscribe" && frame.raw("req_id") != OTHER_REQUEST.to_string();
        let named = Some(frame.text("symbol"))
            .filter(|name| !name.is_empty())
            .unwrap_or(error.rsplit(' ').next().unwrap_or_default().into());
        let asked = Symbol::parse(&named).ok().and_then(|symbol| Some((self.spellings.get(&symbol)?.clone(), symbol)));
        match (frame.raw("success"), asked) {
            _ if !is_ours || error == "Subscription Not Found" => Vec::new(),
            ("true", _) if matches!(channel.as_deref(), None | Some("ticker" | "trade")) => vec![Heard::Subscribed],
            ("true", _) => Vec::new(),
            _ if error == "Already subscribed" => vec![Heard::Subscribed],
            // Another spelling has been asked for since.
            (_, Some((spelling, _))) if spelling != named => Vec::new(),
            (_, Some((spelling, symbol))) => match as_share(&symbol).filter(|share| *share != spelling) {
                Some(share) => {
                    self.spellings.insert(symbol, share.clone());
                    ask("subscribe", SUBSCRIBING, &[share])
                }
                None => vec![Heard::Refused(symbol, error.to_string())],
            },
            (_, None) => vec![Heard::Shortfall(error.to_string())],
        }
    }
}

impl Conversation for Kraken<'_> {
    fn greet(&mut self) -> Vec<Heard> {
        let params = json!({"channel": "instrument", "include_tokenized_assets": true});
        vec![Heard::Ready, Heard::say(json!({"method": "subscribe", "params": params, "req_id": OTHER_REQUEST}))]
    }

    fn follow(&mut self, symbols: &[Symbol]) -> Vec<Heard> {
        let spellings: Vec<_> = symbols.iter().map(|symbol| spelling(self.live, symbol)).collect();
        self.spellings.extend(symbols.iter().cloned().zip(spellings.clone()));
        ask("subscribe", SUBSCRIBING, &spellings)
    }

    fn unfollow(&mut self, symbols: &[Symbol]) -> Vec<Heard> {
        self.bases.forget(symbols);
        let spellings: Vec<_> = symbols.iter().filter_map(|symbol| self.spellings.remove(symbol)).collect();
        ask("unsubscribe", OTHER_REQUEST, &spellings)
    }

    fn hear(&mut self, json: &str) -> Vec<Heard> {
        let Some(frame) = Object::parse(json) else { return Heard::undecoded(json) };
        let read = match (&*frame.text("channel"), &*frame.text("type")) {
            ("ticker", _) => Self::ticker,
            ("trade", "update") => Self::trade,
            ("instrument", "snapshot") => {
                let pairs = frame.object("data").map(|data| Object::all(data.raw("pairs"))).unwrap_or_default();
                let listings = pairs.iter().filter_map(|pair| listing(pair, &pair.text("symbol"), "price_precision"));
                return vec![Heard::Listed(Offer::new(listings, true))];
            }
            ("status", _) if Object::all(frame.raw("data")).iter().any(|item| item.text("system") == "maintenance") => {
                return vec![Heard::Retry("under maintenance".into())];
            }
            ("", _) if frame.raw("success") != "null" => return self.answer(&frame),
            _ => return Vec::new(),
        };
        let meaning = |json| match Object::parse(json).and_then(|item| read(self, &item)) {
            Some(tick) => tick.map(Heard::Tick),
            None => Some(Heard::Undecoded(json.into())),
        };
        wire::items(frame.raw("data")).unwrap_or(vec![json]).into_iter().filter_map(meaning).collect()
    }
}

fn listing(pair: &Object<'_>, name: &str, places: &str) -> Option<OfferedSymbol> {
    let (base, quote) = name.split_once('/').filter(|_| pair.text("status") != "delisted")?;
    // REST still has older codes.
    let [base, quote] = [base, quote].map(|code| match code {
        "XBT" => "BTC",
        "XDG" => "DOGE",
        code => code,
    });
    OfferedSymbol::new(&format!("{base}/{quote}"), coins::pair(base, quote, pair.text(places).parse().ok()))
}

/// Failures come as good replies too.
fn result(reply: &str) -> Result<Object<'_>, RequestError> {
    let answer = Object::parse(reply).ok_or_else(|| wire::undecoded(reply))?;
    match answer.texts("error").iter().find(|error| error.starts_with('E')) {
        Some(error) if error.starts_with("EService") => Err(RequestError::Passing(error.to_string())),
        Some(error) if error.starts_with("EGeneral:Internal") => Err(RequestError::Doubtful(error.to_string())),
        Some(error) => Err(RequestError::Rejected(error.to_string())),
        None => answer.object("result").ok_or_else(|| wire::undecoded(reply)),
    }
}

async fn candles(live: &Live, ask: &Ask) -> Result<Vec<Candle>, RequestError> {
    let (pair, minutes) = (spelling(live, &ask.symbol), (ask.interval.seconds() / 60).to_string());
    let since = (ask.period.start - 1).to_string();
    let mut query = vec![("pair", &*pair), ("interval", &minutes), ("since", &since)];
    query.extend(pair.contains("x/").then_some(("asset_class", "tokenized_asset")));
    let reply = live.rest.get_page(&live.address("/0", "/public/OHLC", &query)?).await?;
    // The pair's key may be an older name.
    let rows = result(&reply)?.entries().find(|(key, _)| *key != "last").map_or("[]", |(_, rows)| rows);
    let mut candles = wire::candle_rows(rows, [0, 1, 2, 3, 4, 6])?;
    // It repeats the last close for an interval without trades.
    candles.retain(|candle| candle.volume.is_some_and(|volume| !volume.is_zero()));
    Ok(candles)
}

/// For a node that has no socket. It lacks the tokenised shares.
async fn asset_pairs(live: &Live) -> Result<Offer, RequestError> {
    let reply = live.rest.get_up_to(&live.address("/0", "/public/AssetPairs", &[])?, limits::SYMBOL_LIST_BYTES).await?;
    let read = |(_, json)| Object::parse(json).and_then(|pair| listing(&pair, &pair.text("wsname"), "pair_decimals"));
    Ok(Offer::new(result(&reply)?.entries().filter_map(read), false))
}
