//! Providers that allow only so many calls a day.

use reqwest::Method;

use crate::support::{bank::days_ago, exchange::serve, nats::Nats, vendor::*, *};

/// Each day is a trading day there, so the tests are the same on every day.
const ALWAYS_OPEN: &str = "market = 'CRYPTO'";

/// The feed's calls, once it waits for the next.
async fn await_calls(server: &Server, left: usize) -> Value {
    let is_waiting = |calls: &Value| {
        let next = calls["next"].as_str().map(|time| time.parse::<jiff::Timestamp>().unwrap());
        calls["left"] == left && next.is_none_or(|next| next > jiff::Timestamp::now())
    };
    let calls = async || Some(server.json("/feeds").await["feeds"][0]["calls"].take()).filter(is_waiting);
    eventually(&format!("{left} calls to be left"), calls).await
}

/// The close and the volume of the day before the split.
async fn before_the_split(server: &Server, symbol: &str, is_adjusted: bool) -> String {
    let query = format!("symbol={symbol}&interval=1d&to={}&limit=1&adjusted={is_adjusted}", days_ago(SPLIT_DAYS_AGO));
    server.candles(&query).await[0].splitn(5, ',').last().unwrap().into()
}

#[tokio::test]
async fn eodhd_brings_history_first_and_a_restart_spends_nothing() {
    let (vendor, dir) = (Vendor::start(20).await, tempfile::tempdir().unwrap());
    let (mut server, _file) = serve(&vendor.section("eodhd", &["BRIQ.LSE"], ALWAYS_OPEN), &[&data_dir(&dir)]).await;
    assert!(await_calls(&server, 16).await["next"].is_string());
    assert_eq!(vendor.book().calls, ["eod BRIQ.LSE", "splits BRIQ.LSE", "search BRIQ", "real-time BRIQ.LSE"]);
    assert_eq!(server.figures("BRIQ.LSE", "price change_pct").await, "104 4");
    let found = server.json("/instruments/BRIQ.LSE").await;
    assert_eq!(
        ["name", "currency", "isin", "timing"].map(|key| &found[key]),
        ["Briq Group", "GBp", "GB00BH4HKS39", "delayed"]
    );
    assert_eq!(before_the_split(&server, "BRIQ.LSE", true).await, "100,1000");
    assert_eq!(before_the_split(&server, "BRIQ.LSE", false).await, "200,500");

    server.restart().await;
    server.await_named_feed("world", "live", "").await;
    await_calls(&server, 16).await;
    assert_eq!(vendor.book().calls.len(), 4);
    assert!(!server.output().contains(KEY));
}

#[tokio::test]
async fn a_search_costs_one_call_and_typing_none() {
    let vendor = Vendor::start(20).await;
    let (server, _file) = serve(&vendor.section("eodhd", &[], ""), &[]).await;
    assert_eq!(server.json("/search?q=acme&free=true").await["results"], json!([]));
    for query in ["us0378331005", "US0378331005", "acme&free=true", "ACME.US"] {
        let found = server.json(&format!("/search?q={query}")).await["results"][0].take();
        assert_eq!([&found["symbol"], &found["market"]], ["ACME.US", "XNYS"], "{query}");
    }
    await_calls(&server, 19).await;
    for (symbol, why) in [("NOPE.US", "does not know it"), ("SAP", "SAP.XETRA")] {
        let follow = server.admin(Method::PATCH, &format!("/instruments/{symbol}")).body(r#"{"feed": "world"}"#);
        assert_has(&problem(follow).await.1, why);
    }
    assert_eq!(vendor.book().calls, ["search US0378331005", "eod NOPE.US"]);
}

#[tokio::test]
async fn a_closed_market_costs_nothing_but_its_history() {
    let vendor = Vendor::start(20).await;
    let closed = json!((-3..=2).map(|ago| days_ago(ago).to_string()).collect::<Vec<_>>());
    let section = vendor.section("eodhd", &["ACME.US"], &format!("[markets.XNYS]\nclosed = {closed}"));
    let (server, _file) = serve(&section, &[]).await;
    let next = await_calls(&server, 17).await["next"].take();
    assert!(next.as_str().unwrap()[..10] >= *days_ago(-1).to_string(), "{next}");
    assert_eq!(vendor.book().calls, ["eod ACME.US", "splits ACME.US", "search ACME"]);
    // The provider has rows for the closed days too.
    assert!(server.figures("ACME.US", "time").await < days_ago(2).to_string());
}

#[tokio::test]
async fn alpha_vantage_s_refusals_in_a_200_are_understood() {
    let vendor = Vendor::start(6).await;
    let more = format!("{ALWAYS_OPEN}\ncalls_per_day = 100");
    let (server, _file) = serve(&vendor.section("alphavantage", &["BRIQ.LON", "NOPE"], &more), &[]).await;
    server.await_named_feed("world", "degraded", "unknown symbol, or not in the plan: NOPE").await;
    server.await_named_feed("world", "degraded", "taken for a spin-off").await;
    until("its currency", async || server.json("/instruments/BRIQ.LON").await["currency"] == "GBp").await;
    assert_eq!(before_the_split(&server, "BRIQ.LON", true).await, "100,1000");
    assert_eq!(server.json("/instruments/BRIQ.LON/splits").await["splits"].as_array().unwrap().len(), 1);

    server.describe("ACME", json!({"feed": "world"})).await;
    server.await_named_feed("world", "degraded", "0 of the day's 100 calls are left").await;
    assert_eq!(await_calls(&server, 0).await["next"], format!("{}T00:00:00Z", days_ago(-1)));
    assert_has(&server.json("/search?q=other").await["unsearched"][0]["detail"].to_string(), "no call left");
    assert!(vendor.book().over_the_limit == 1 && !server.output().contains(KEY));
}

#[tokio::test]
async fn an_outage_costs_no_call_and_a_bad_key_stops_the_feed() {
    let vendor = Vendor::start(20).await;
    vendor.book().is_down = true;
    let (server, _file) = serve(&vendor.section("eodhd", &["ACME.US"], ALWAYS_OPEN), &[]).await;
    server.await_named_feed("world", "reconnecting", "HTTP 503").await;
    vendor.book().is_down = false;
    await_calls(&server, 16).await;

    for (provider, variable) in [("eodhd", "EODHD_API_KEY"), ("alphavantage", "ALPHAVANTAGE_API_KEY")] {
        let section = Vendor::start(20).await.section(provider, &["ACME.US"], "").replace(KEY, "hidden-wrong");
        serve(&section, &[]).await.0.await_named_feed("world", "failed", variable).await;
    }
}

#[tokio::test]
async fn all_nodes_share_one_count() {
    let (nats, vendor) = (Nats::start(&[]).await, Vendor::start(20).await);
    let (_file, flag) = settings(&vendor.section("eodhd", &[], "calls_per_day = 5"));
    let (one, other) = (nats.node(&[&flag]).await, nats.node(&[&flag]).await);
    let search = async |number: usize| [&one, &other][number % 2].json(&format!("/search?q=Q{number}")).await;
    futures_util::future::join_all((0..12).map(search)).await;
    // The last is kept for prices.
    await_calls(&other, 1).await;
    assert_eq!(vendor.book().calls.len(), 4);
}

#[tokio::test]
async fn check_tries_only_the_first_symbol() {
    for (provider, symbols) in [("eodhd", ["ACME.US", "BRIQ.LSE"]), ("alphavantage", ["ACME", "BRIQ.LON"])] {
        let vendor = Vendor::start(20).await;
        let (_file, flag) = settings(&vendor.section(provider, &symbols, ""));
        let (is_good, report, _) = finish(tickwire(&["check", "--feeds", &flag])).await;
        assert!(is_good && report.contains("Only its first symbol") && !report.contains("candles: 0 "), "{report}");
        assert!(vendor.book().calls.iter().all(|call| call.contains("ACME")));
    }
}
