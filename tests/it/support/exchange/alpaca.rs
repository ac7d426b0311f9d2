use super::*;

/// Far fewer than asked for, as the docs allow.
const BARS_PER_PAGE: usize = 40;
const FREE_PLACES: usize = 30;

pub const ALPACA: Dialect = Dialect {
    name: "alpaca",
    listed: &["AAPL", "BRK.B", "NVDA"],
    limits: [(200, 60_000), (1000, 1000)],
    greeting: || Some(json!([{"T": "success", "msg": "connected"}])),
    hear,
    tell,
    rest,
    too_many: |until| {
        (
            429,
            vec![("x-ratelimit-remaining", "0".into()), ("x-ratelimit-reset", until.to_string())],
            json!({"message": "too many requests."}),
        )
    },
};

fn is_malformed(symbol: &str) -> bool {
    !symbol.chars().all(|c| c.is_ascii_uppercase() || c == '.')
}

fn hear(_: &Book, session: &mut Session, request: &Value) -> Vec<Value> {
    let error = |code: u16, message: &str| vec![json!([{"T": "error", "code": code, "msg": message}])];
    if request["action"] == "auth" {
        session.is_authenticated = request["key"] == "hidden-id" && request["secret"] == "hidden-secret";
        return if session.is_authenticated {
            vec![json!([{"T": "success", "msg": "authenticated"}])]
        } else {
            error(402, "auth failed")
        };
    }
    let asked: Vec<_> = ["trades", "quotes"]
        .into_iter()
        .flat_map(|channel| strings(&request[channel]).map(move |symbol| (channel, symbol)))
        .collect();
    let is_on = request["action"] == "subscribe";
    if !session.is_authenticated {
        return error(401, "not authenticated");
    } else if asked.iter().any(|(_, symbol)| is_malformed(symbol)) {
        return error(400, "invalid syntax");
    } else if is_on
        && session.subscribed.len() + asked.iter().filter(|(channel, symbol)| !session.has(channel, symbol)).count()
            > FREE_PLACES
    {
        return error(405, "symbol limit exceeded");
    }
    asked.into_iter().for_each(|(channel, symbol)| _ = session.set(channel, symbol, is_on));
    vec![json!([{"T": "subscription"}])]
}

fn tell(_: &Book, session: &Session, Trade { symbol, time, price, size, id }: &Trade) -> Vec<Value> {
    let trade = json!({"T": "t", "S": symbol, "i": id, "x": "V", "p": price, "s": size, "c": ["@"], "z": "C", "t": rfc3339(*time)});
    let quote = json!({"T": "q", "S": symbol, "bp": price - 1, "ap": price + 1, "t": rfc3339(*time)});
    vec![
        [("trades", trade), ("quotes", quote)]
            .into_iter()
            .filter(|(channel, _)| session.has(channel, symbol))
            .map(|(_, item)| item)
            .collect(),
    ]
}

/// The book's trades must all be regular ones, which share their date in UTC and in New York.
fn bars(book: &Book, symbol: &str, length: i64, is_adjusted: bool) -> Vec<(i64, Value)> {
    let bar = |(start, [o, h, l, c, v]): (i64, Figures)| {
        let ratio = book.split.filter(|(from, _)| is_adjusted && start + length <= *from).map_or(1, |(_, ratio)| ratio);
        let date = jiff::tz::Offset::UTC.to_datetime(Timestamp::from_second(start).unwrap());
        let start =
            if length == 86_400 { date.in_tz("America/New_York").unwrap().timestamp().as_second() } else { start };
        let [o, h, l, c] = [o, h, l, c].map(|price| price as f64 / ratio as f64);
        (start, json!({"t": rfc3339(start), "o": o, "h": h, "l": l, "c": c, "v": v * ratio}))
    };
    book.bars(symbol, length).into_iter().map(bar).collect()
}

fn rest(book: &Book, path: &str, query: &Query, headers: &HeaderMap) -> (u16, Value) {
    let symbols: Vec<_> = query.get("symbols").map(|list| list.split(',').collect()).unwrap_or_default();
    if headers["apca-api-secret-key"] != "hidden-secret" {
        return (403, json!({"message": "forbidden."}));
    } else if let Some(bad) = symbols.iter().find(|symbol| is_malformed(symbol)) {
        return (400, json!({"message": format!("code=400, message=invalid symbol: {bad}")}));
    }
    let snapshot = |symbol: &&str| {
        let (mut days, last) =
            (bars(book, symbol, 86_400, false).into_iter().rev().map(|(_, bar)| bar), book.last(symbol));
        let snapshot = last.map(|last| json!({"latestTrade": {"p": last.price, "t": rfc3339(last.time)}, "dailyBar": days.next(), "prevDailyBar": days.next()}));
        ((*symbol).to_owned(), json!(snapshot))
    };
    match (path, query.get("feed").map_or("sip", String::as_str)) {
        ("/v2/assets", _) => {
            let names =
                ALPACA.listed.iter().zip(["Apple Inc. Common Stock", "Berkshire Hathaway Inc.", "NVIDIA Corporation"]);
            let listed = names.map(|(symbol, name)| json!({"symbol": symbol, "name": name, "exchange": "NASDAQ"}));
            (200, listed.chain([json!({"symbol": "PINKQ", "name": "Pink Sheets Co", "exchange": "OTC"})]).collect())
        }
        ("/v1/corporate-actions", _) => {
            let asked = book.stated_split.iter().filter(|(day, ..)| (&query["start"]..=&query["end"]).contains(&day));
            let splits: Value = asked
                .map(|(day, new, old)| json!({"symbol": symbols[0], "new_rate": new, "old_rate": old, "ex_date": day}))
                .collect();
            (200, json!({"corporate_actions": {"forward_splits": splits}, "next_page_token": null}))
        }
        ("/v2/stocks/snapshots", _) => (200, symbols.iter().map(snapshot).collect()),
        ("/v2/stocks/bars", "delayed_sip" | "overnight") => (400, json!({"message": "invalid feed"})),
        ("/v2/stocks/bars", "sip") if second(&query["end"]) > now() - 900 => {
            (403, json!({"message": "subscription does not permit querying recent SIP data"}))
        }
        ("/v2/stocks/bars", _) => {
            let length =
                HashMap::from([("1Min", 60), ("5Min", 300), ("1Hour", 3600), ("1Day", 86_400)])[&*query["timeframe"]];
            let (period, first) = (
                second(&query["start"])..=second(&query["end"]),
                query.get("page_token").map_or(0, |token| token.parse().unwrap()),
            );
            let of = |symbol| {
                bars(book, symbol, length, query["adjustment"] == "split").into_iter().map(move |bar| (symbol, bar))
            };
            let all: Vec<_> =
                symbols.into_iter().flat_map(of).filter(|(_, (start, _))| period.contains(start)).collect();
            let mut page = BTreeMap::<_, Vec<_>>::new();
            all.iter()
                .skip(first)
                .take(BARS_PER_PAGE)
                .for_each(|(symbol, (_, bar))| page.entry(symbol).or_default().push(bar));
            (
                200,
                json!({"bars": page, "next_page_token": (first + BARS_PER_PAGE < all.len()).then(|| (first + BARS_PER_PAGE).to_string())}),
            )
        }
        _ => (404, json!({"message": "Not Found"})),
    }
}
