use super::*;

pub const BINANCE: Dialect = Dialect {
    name: "binance",
    listed: &["BTCUSDT", "ETHUSDT", "SOLUSDT"],
    limits: [(3000, 60_000), (5, 1000)],
    greeting: || None,
    hear,
    tell,
    rest,
    too_many: |until| {
        (429, vec![("retry-after", (until - now()).to_string())], json!({"code": -1003, "msg": "Too many requests"}))
    },
};

fn padded(number: i64) -> String {
    format!("{number}.00000000")
}

/// An unknown or upper-case symbol is acknowledged, and then silent.
fn hear(_: &Book, session: &mut Session, request: &Value) -> Vec<Value> {
    assert_eq!(session.target, "/stream");
    for (symbol, stream) in strings(&request["params"]).filter_map(|name| name.split_once('@')) {
        if symbol == symbol.to_lowercase() {
            session.set(stream, &symbol.to_uppercase(), request["method"] == "SUBSCRIBE");
        }
    }
    vec![json!({"result": null, "id": request["id"]})]
}

fn tell(_: &Book, session: &Session, Trade { symbol, time, price, size, id }: &Trade) -> Vec<Value> {
    let events = [
        (
            "aggTrade",
            json!({"e": "aggTrade", "E": time * 1000, "s": symbol, "a": id, "p": padded(*price), "q": padded(*size), "T": time * 1000, "m": true, "M": true}),
        ),
        (
            "miniTicker",
            json!({"e": "24hrMiniTicker", "E": time * 1000, "s": symbol, "c": padded(*price), "o": padded(90), "v": padded(999_999)}),
        ),
        (
            "bookTicker",
            json!({"u": id, "s": symbol, "b": padded(price - 1), "B": padded(7), "a": padded(price + 1), "A": padded(7)}),
        ),
    ];
    let wanted = events.into_iter().filter(|(stream, _)| session.has(stream, symbol));
    wanted
        .map(|(stream, data)| json!({"stream": format!("{}@{stream}", symbol.to_lowercase()), "data": data}))
        .collect()
}

fn rest(book: &Book, path: &str, query: &Query, _: &HeaderMap) -> (u16, Value) {
    let mut symbols: Vec<String> =
        query.get("symbols").map(|list| serde_json::from_str(list).unwrap()).unwrap_or_default();
    symbols.extend(query.get("symbol").cloned());
    if symbols.iter().any(|symbol| !BINANCE.listed.contains(&&**symbol)) {
        return (400, json!({"code": -1121, "msg": "Invalid symbol."}));
    }
    let ticker = |symbol: &String| {
        let price = book.last(symbol).map_or(0, |last| last.price);
        json!({"symbol": symbol, "lastPrice": padded(price), "openPrice": padded(90), "bidPrice": padded(price - 1), "askPrice": padded(price + 1), "closeTime": now() * 1000, "count": 12})
    };
    let pair = |symbol: &&str| {
        let filters = json!([{"filterType": "LOT_SIZE", "stepSize": "0.00001000"}, {"filterType": "PRICE_FILTER", "tickSize": "0.01000000"}]);
        let status = if *symbol == "SOLUSDT" { "BREAK" } else { "TRADING" };
        json!({"symbol": symbol, "status": status, "baseAsset": symbol[..3], "quoteAsset": "USDT", "filters": filters})
    };
    match path {
        "/api/v3/ticker/24hr" => (200, symbols.iter().map(ticker).collect()),
        "/api/v3/aggTrades" => {
            let trade = |last: &Trade| json!({"a": last.id, "p": padded(last.price), "T": last.time * 1000});
            (200, book.last(&symbols[0]).into_iter().map(trade).collect())
        }
        "/api/v3/exchangeInfo" => (200, json!({"symbols": BINANCE.listed.iter().map(pair).collect::<Value>()})),
        "/api/v3/klines" => {
            let length = HashMap::from([("1m", 60), ("5m", 300), ("1h", 3600), ("1d", 86_400)])[&*query["interval"]];
            let [start, end, limit] = ["startTime", "endTime", "limit"].map(|key| query[key].parse::<i64>().unwrap());
            let bars =
                book.bars(&symbols[0], length).into_iter().filter(|(time, _)| (start..=end).contains(&(time * 1000)));
            let row = |(time, figures): (i64, Figures)| {
                [json!(time * 1000)].into_iter().chain(figures.map(|figure| json!(padded(figure)))).collect::<Value>()
            };
            (200, bars.take(limit.min(1000) as usize).map(row).collect())
        }
        _ => (404, Value::Null),
    }
}
