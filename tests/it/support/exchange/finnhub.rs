use super::*;

/// Far fewer than its 50 or so, since each symbol takes a second of its rate limit.
const PLACES: usize = 4;

pub const FINNHUB: Dialect = Dialect {
    name: "finnhub",
    listed: &["AAPL", "MSFT", "NVDA"],
    limits: [(60, 60_000), (1000, 1000)],
    greeting: || None,
    hear,
    tell,
    rest,
    too_many: |until| {
        (
            429,
            vec![("x-ratelimit-remaining", "0".into()), ("x-ratelimit-reset", until.to_string())],
            json!({"error": "API limit reached."}),
        )
    },
};

fn hear(_: &Book, session: &mut Session, request: &Value) -> Vec<Value> {
    assert!(session.target.ends_with("?token=hidden-token"));
    if request["type"] == "subscribe" && session.subscribed.len() >= PLACES {
        return vec![json!({"type": "error", "msg": "Subscribing to too many symbols"})];
    }
    session.set("trade", request["symbol"].as_str().unwrap(), request["type"] == "subscribe");
    Vec::new()
}

fn tell(_: &Book, session: &Session, trade: &Trade) -> Vec<Value> {
    let data = json!([{"s": trade.symbol, "p": trade.price, "v": trade.size, "t": trade.time * 1000, "c": ["1"]}]);
    session.has("trade", &trade.symbol).then(|| json!({"data": data, "type": "trade"})).into_iter().collect()
}

/// It is the free plan.
fn rest(book: &Book, path: &str, query: &Query, headers: &HeaderMap) -> (u16, Value) {
    let symbol = query.get("symbol").map_or("", String::as_str);
    match path {
        _ if headers["x-finnhub-token"] != "hidden-token" => (401, json!({"error": "Invalid API key."})),
        "/api/v1/quote" if symbol.ends_with(".DE") => {
            (401, json!({"error": "You don't have access to this resource."}))
        }
        "/api/v1/quote" => {
            let (price, time) = book.last(symbol).map_or((0, 0), |last| (last.price, last.time));
            (200, json!({"c": price, "o": price, "h": price, "l": price, "pc": price.min(90), "t": time}))
        }
        "/api/v1/search" => {
            let names = FINNHUB.listed.iter().zip(["APPLE INC", "MICROSOFT CORP", "NVIDIA CORP"]);
            let found = names.filter(|(symbol, name)| format!("{symbol} {name}").contains(&query["q"].to_uppercase()));
            (
                200,
                json!({"result": found.map(|(symbol, name)| json!({"symbol": symbol, "description": name})).collect::<Value>()}),
            )
        }
        _ => (403, json!({"error": "You don't have access to this resource."})),
    }
}
