//! EODHD and Alpha Vantage on loopback, with their free plans' limits and their ways to refuse.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard},
};

use axum::{
    Router,
    http::{StatusCode, Uri},
};
use jiff::civil::Date;

use super::{bank::days_ago, *};

pub const KEY: &str = "hidden-key";
/// As EODHD and as Alpha Vantage write it, its name, its currency and its ISIN.
const LISTED: [(&str, &str, &str, &str, &str); 3] = [
    ("ACME.US", "ACME", "Acme Works", "USD", "US0378331005"),
    ("BRIQ.LSE", "BRIQ.LON", "Briq Group", "GBX", "GB00BH4HKS39"),
    ("IE00B4L5Y983.EUFUND", "", "World Index Fund", "EUR", "IE00B4L5Y983"),
];
/// Every symbol closes at 200 before this many days ago, splits two for one, and closes at 100 since.
pub const SPLIT_DAYS_AGO: i32 = 30;

#[derive(Clone, Default)]
pub struct Vendor {
    pub url: String,
    book: Arc<Mutex<VendorBook>>,
}

#[derive(Default)]
pub struct VendorBook {
    /// Those that count, such as `eod ACME.US`.
    pub calls: Vec<String>,
    pub calls_allowed: usize,
    /// Of the requests that it has refused for that.
    pub over_the_limit: usize,
    pub is_down: bool,
    last_call: Option<Instant>,
}

type Query = HashMap<String, String>;

impl Vendor {
    pub async fn start(calls_allowed: usize) -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let vendor = Self { url: format!("http://{}", listener.local_addr().unwrap()), ..Self::default() };
        vendor.book().calls_allowed = calls_allowed;
        let shared = vendor.clone();
        let answer = async move |uri: Uri| {
            let query = form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes()).into_owned().collect();
            let (status, body) = match uri.path().strip_prefix("/api/").and_then(|path| path.split_once('/')) {
                _ if shared.book().is_down => (503, "Service Unavailable".into()),
                Some((route, subject)) => shared.book().eodhd(route, subject, &query),
                None if uri.path() == "/query" => (200, shared.book().alpha_vantage(&query).to_string()),
                None => (404, String::new()),
            };
            (StatusCode::from_u16(status).unwrap(), body)
        };
        tokio::spawn(axum::serve(listener, Router::new().fallback(answer)).into_future());
        vendor
    }

    pub fn book(&self) -> MutexGuard<'_, VendorBook> {
        self.book.lock().unwrap()
    }

    pub fn section(&self, provider: &str, symbols: &[&str], more: &str) -> String {
        let (url, symbols) = (&self.url, json!(symbols));
        format!("[feeds.world]\nprovider = '{provider}'\nurl = '{url}'\nkey = '{KEY}'\nsymbols = {symbols}\n{more}\n")
    }
}

/// Up to yesterday and oldest first, each with its close as traded.
fn days(count: i32) -> impl DoubleEndedIterator<Item = (Date, i32)> {
    (1..=count).rev().map(|ago| (days_ago(ago), if ago > SPLIT_DAYS_AGO { 200 } else { 100 }))
}

impl VendorBook {
    fn count(&mut self, call: String) -> bool {
        let has_room = self.calls.len() < self.calls_allowed;
        self.calls.extend(has_room.then_some(call));
        self.over_the_limit += usize::from(!has_room);
        has_room
    }

    fn eodhd(&mut self, route: &str, subject: &str, query: &Query) -> (u16, String) {
        assert_eq!(query["fmt"], "json");
        if query["api_token"] != KEY {
            return (401, "Unauthenticated".into());
        } else if !self.count(format!("{route} {subject}")) {
            return (402, "You exceeded your daily API requests limit.".into());
        }
        let is_listed = LISTED.iter().any(|listed| listed.0 == subject);
        let answer: Value = match route {
            "search" => {
                let found = LISTED.iter().filter(|listed| format!("{listed:?}").to_uppercase().contains(subject));
                let row = |(symbol, _, name, currency, isin): &(&str, _, _, _, _)| {
                    let (code, exchange) = symbol.split_once('.').unwrap();
                    json!({"Code": code, "Exchange": exchange, "Name": name, "Currency": currency, "ISIN": isin})
                };
                found.map(row).collect()
            }
            "real-time" if !is_listed || subject.ends_with("FUND") => {
                json!({"code": subject, "timestamp": "NA", "open": "NA", "close": "NA", "volume": "NA"})
            }
            _ if !is_listed => return (404, "Ticker Not Found.".into()),
            "real-time" => {
                let time = exchange::now() - 5;
                json!({"code": subject, "timestamp": time, "open": 100, "high": 105, "low": 99, "close": 104, "volume": null, "previousClose": 100})
            }
            "splits" => json!([{"date": days_ago(SPLIT_DAYS_AGO).to_string(), "split": "2.000000/1.000000"}]),
            _ => {
                let from: Date = query.get("from").map_or(Date::MIN, |from| from.parse().unwrap());
                // Its volumes count splits, and its prices do not.
                let row = |(day, close): (Date, i32)| json!({"date": day.to_string(), "open": close, "high": close, "low": close, "close": close, "adjusted_close": 99, "volume": 1000});
                let warning = (from < days_ago(365)).then(|| json!({"warning": "Data is limited by one year"}));
                warning.into_iter().chain(days(365).filter(|(day, _)| *day >= from).map(row)).collect()
            }
        };
        (200, answer.to_string())
    }

    fn alpha_vantage(&mut self, query: &Query) -> Value {
        let (function, subject) = (&*query["function"], query.get("symbol").unwrap_or_else(|| &query["keywords"]));
        if query["apikey"] != KEY {
            return json!({"Error Message": "the parameter apikey is invalid or missing."});
        } else if self.last_call.replace(Instant::now()).is_some_and(|last| last.elapsed() < Duration::from_secs(1)) {
            return json!({"Information": "Spread out your requests (1 request per second), of 25 requests per day."});
        } else if query.get("outputsize").is_some_and(|size| size == "full") {
            return json!({"Information": "The outputsize=full parameter value is a premium feature."});
        } else if !self.count(format!("{function} {subject}")) {
            return json!({"Information": format!("Your API key is {KEY}, and the limit is 25 requests per day.")});
        }
        let (is_listed, padded) = (LISTED.iter().any(|listed| listed.1 == subject), |price| format!("{price}.0000"));
        match function {
            "SYMBOL_SEARCH" => {
                let found = LISTED[..2].iter().filter(|listed| format!("{listed:?}").to_uppercase().contains(subject));
                json!({"bestMatches": found.map(|it| json!({"1. symbol": it.1, "2. name": it.2, "8. currency": it.3})).collect::<Value>()})
            }
            "GLOBAL_QUOTE" if !is_listed => json!({"Global Quote": {}}),
            _ if !is_listed => json!({"Error Message": "Invalid API call. Please retry or visit the documentation."}),
            "GLOBAL_QUOTE" => {
                json!({"Global Quote": {"05. price": padded(100), "07. latest trading day": days_ago(1).to_string(), "08. previous close": padded(100)}})
            }
            "SPLITS" => {
                let split = |ago, factor| json!({"effective_date": days_ago(ago).to_string(), "split_factor": factor});
                json!({"symbol": subject, "data": [split(SPLIT_DAYS_AGO, "2.0000"), split(60, "1.0460")]})
            }
            _ => {
                let row = |(day, close): (Date, i32)| {
                    let (price, volume) = (padded(close), (100_000 / close).to_string());
                    (
                        day.to_string(),
                        json!({"1. open": price, "2. high": price, "3. low": price, "4. close": price, "5. volume": volume}),
                    )
                };
                json!({"Meta Data": {}, "Time Series (Daily)": days(100).rev().map(row).collect::<Value>()})
            }
        }
    }
}
