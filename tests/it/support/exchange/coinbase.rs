use super::*;

pub const COINBASE: Dialect = Dialect {
    name: "coinbase",
    listed: &["BTC-USD", "ETH-USD", "ETH-BTC"],
    limits: [(15, 1000), (100, 1000)],
    greeting: || None,
    hear,
    tell,
    rest,
    too_many: |_| (429, Vec::new(), json!({"message": "Public rate limit exceeded"})),
};

fn ticker(trade: &Trade) -> Value {
    let [price, size, bid, ask] =
        [trade.price, trade.size, trade.price - 1, trade.price + 1].map(|number| number.to_string());
    json!({"type": "ticker", "product_id": trade.symbol, "trade_id": trade.id, "price": price, "last_size": size, "open_24h": "90",
        "best_bid": bid, "best_ask": ask, "time": rfc3339(trade.time)})
}

fn matched(kind: &str, trade: &Trade) -> Value {
    let [price, size] = [trade.price, trade.size].map(|number| number.to_string());
    json!({"type": kind, "product_id": trade.symbol, "trade_id": trade.id, "price": price, "size": size, "time": rfc3339(trade.time)})
}

fn hear(book: &Book, session: &mut Session, request: &Value) -> Vec<Value> {
    if let Some(unknown) = strings(&request["product_ids"]).find(|id| !COINBASE.listed.contains(id)) {
        return vec![
            json!({"type": "error", "message": "Failed to subscribe", "reason": format!("{unknown} is not a valid product")}),
        ];
    }
    let (is_on, mut frames) = (request["type"] == "subscribe", vec![json!({"type": "subscriptions", "channels": []})]);
    for (id, channel) in
        strings(&request["product_ids"]).flat_map(|id| strings(&request["channels"]).map(move |channel| (id, channel)))
    {
        session.set(channel, id, is_on);
        match (channel, book.last(id).filter(|_| is_on)) {
            ("ticker", Some(last)) => frames.push(ticker(last)),
            ("matches", Some(last)) => frames.push(matched("last_match", last)),
            _ => {}
        }
    }
    frames
}

/// Trades of size 2 stand for those in the middle of a run, which get no ticker.
fn tell(_: &Book, session: &Session, trade: &Trade) -> Vec<Value> {
    let matched = session.has("matches", &trade.symbol).then(|| matched("match", trade));
    matched
        .into_iter()
        .chain((session.has("ticker", &trade.symbol) && trade.size != 2).then(|| ticker(trade)))
        .collect()
}

fn rest(book: &Book, path: &str, query: &Query, _: &HeaderMap) -> (u16, Value) {
    let product = |id: &&str| {
        let (base, quote) = id.split_once('-').unwrap();
        json!({"id": id, "base_currency": base, "quote_currency": quote, "quote_increment": "0.01000000", "status": "online"})
    };
    match path.split('/').collect::<Vec<_>>()[1..] {
        ["products"] => (200, COINBASE.listed.iter().map(product).collect()),
        ["products", id, "candles"] if COINBASE.listed.contains(&id) => {
            let (length, start, end) =
                (query["granularity"].parse().unwrap(), second(&query["start"]), second(&query["end"]));
            if ![60, 300, 900, 3600, 21600, 86400].contains(&length) || (end - start) / length >= 300 {
                return (400, json!({"message": "granularity too small for the requested time range"}));
            }
            let bars = book.bars(id, length);
            (
                200,
                bars.range(start - length..=end)
                    .rev()
                    .map(|(time, [o, h, l, c, v])| json!([time, l, h, o, c, v]))
                    .collect(),
            )
        }
        _ => (404, json!({"message": "NotFound"})),
    }
}
