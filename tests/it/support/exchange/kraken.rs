use super::*;

pub const KRAKEN: Dialect = Dialect {
    name: "kraken",
    listed: &["BTC/USD", "ETH/USD", "AAPLx/USD"],
    // A second for each, with room for a late arrival.
    limits: [(3, 1500), (100, 1000)],
    greeting: || Some(json!({"channel": "status", "type": "update", "data": [{"system": "online"}]})),
    hear,
    tell,
    rest,
    too_many: |_| (200, Vec::new(), json!({"error": ["EGeneral:Too many requests"]})),
};

/// A coin and a share.
const LOOKALIKES: [&str; 2] = ["HDX/USD", "HDx/USD"];

fn ticker(book: &Book, kind: &str, symbol: &str) -> Value {
    let item = book.last(symbol).map_or(json!({"symbol": symbol, "last": 0.0, "change": 0.0, "bid": 0.0, "ask": 0.0}), |last| {
        json!({"symbol": symbol, "last": last.price, "change": last.price - 90, "bid": last.price - 1, "ask": last.price + 1, "timestamp": rfc3339(last.time)})
    });
    json!({"channel": "ticker", "type": kind, "data": [item]})
}

fn hear(book: &Book, session: &mut Session, request: &Value) -> Vec<Value> {
    let (method, id, channel) =
        (&request["method"], &request["req_id"], request["params"]["channel"].as_str().unwrap());
    if channel == "instrument" {
        let is_shown = |symbol: &&&str| !symbol.contains('x') || request["params"]["include_tokenized_assets"] == true;
        let pairs: Value = KRAKEN
            .listed
            .iter()
            .chain(&LOOKALIKES)
            .filter(is_shown)
            .map(|symbol| json!({"symbol": symbol, "status": "online", "price_precision": 2}))
            .collect();
        let accepted = json!({"method": method, "req_id": id, "success": true, "result": {"channel": channel}});
        return vec![accepted, json!({"channel": channel, "type": "snapshot", "data": {"assets": [], "pairs": pairs}})];
    }
    let (is_on, mut frames) = (method == "subscribe", Vec::new());
    for symbol in strings(&request["params"]["symbol"]) {
        let refusal = |error: &str| json!({"method": "subscribe", "req_id": id, "success": false, "symbol": symbol, "error": error});
        if !KRAKEN.listed.contains(&symbol) && !LOOKALIKES.contains(&symbol) && is_on {
            frames.push(refusal(&format!("Currency pair not supported {symbol}")));
        } else if !session.set(channel, symbol, is_on) {
            frames.push(refusal(if is_on { "Already subscribed" } else { "Subscription Not Found" }));
        } else {
            frames.push(json!({"method": method, "req_id": id, "success": true, "result": {"channel": channel, "symbol": symbol}}));
            frames.extend((is_on && channel == "ticker").then(|| ticker(book, "snapshot", symbol)));
        }
    }
    frames
}

fn tell(book: &Book, session: &Session, trade: &Trade) -> Vec<Value> {
    let item = json!({"symbol": trade.symbol, "price": trade.price, "qty": trade.size, "trade_id": trade.id, "timestamp": rfc3339(trade.time)});
    let traded =
        session.has("trade", &trade.symbol).then(|| json!({"channel": "trade", "type": "update", "data": [item]}));
    traded
        .into_iter()
        .chain(session.has("ticker", &trade.symbol).then(|| ticker(book, "update", &trade.symbol)))
        .collect()
}

fn rest(book: &Book, path: &str, query: &Query, _: &HeaderMap) -> (u16, Value) {
    let result = match path {
        "/0/public/AssetPairs" => {
            json!({"XXBTZUSD": {"wsname": "XBT/USD", "pair_decimals": 2}, "XETHZUSD": {"wsname": "ETH/USD", "pair_decimals": 2}})
        }
        "/0/public/OHLC" if KRAKEN.listed.contains(&&*query["pair"]) => {
            let (length, since) =
                (query["interval"].parse::<i64>().unwrap() * 60, query["since"].parse::<i64>().unwrap());
            let bars = book.bars(&query["pair"], length);
            let row = |(time, [o, h, l, c, v]): (_, &Figures)| {
                json!([time, o.to_string(), h.to_string(), l.to_string(), c.to_string(), "0", v.to_string(), 1])
            };
            json!({"last": now(), "XLEGACY": bars.range(since.max(now() - 720 * length)..).map(row).collect::<Value>()})
        }
        _ => return (200, json!({"error": ["EQuery:Unknown asset pair"]})),
    };
    (200, json!({"error": [], "result": result}))
}
