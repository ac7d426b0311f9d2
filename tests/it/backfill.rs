//! History from the providers: a new symbol's past, and the holes of outages and restarts.

use crate::support::{exchange::*, *};

const DAY: i64 = 86_400;

/// A trade each day for 400 days, then one every 7 minutes for 4 days, up to 20 minutes ago.
fn lay_past(exchange: &Exchange, symbol: &str) {
    let (end, mut random) = (now() - 1200, fastrand::Rng::with_seed(7));
    let times = (end - 400 * DAY..end - 4 * DAY).step_by(DAY as usize).chain((end - 4 * DAY..end).step_by(420));
    times.for_each(|time| _ = exchange.trade_unseen(symbol, time, random.i64(80..120), random.i64(3..9)));
}

/// Waits until the candles since so many seconds ago are the provider's.
async fn await_candles(server: &Server, exchange: &Exchange, symbol: &str, interval: &str, length: i64, ago: i64) {
    let from = (now() - ago) / length * length;
    let line = |(start, figures): (&i64, &Figures)| {
        format!("{},{}", rfc3339(*start), figures.map(|figure| figure.to_string()).join(","))
    };
    let query = format!("symbol={symbol}&interval={interval}&from={}", rfc3339(from));
    await_equal(async || {
        let (ours, theirs): (_, Vec<_>) =
            (server.candles(&query).await, exchange.book().bars(symbol, length).range(from..).map(line).collect());
        let only = |these: &[String], those: &[String]| {
            these.iter().filter(|line| !those.contains(line)).take(3).cloned().collect::<Vec<_>>()
        };
        (only(&ours, &theirs), only(&theirs, &ours))
    })
    .await;
}

async fn await_all(server: &Server, exchange: &Exchange, symbol: &str) {
    await_candles(server, exchange, symbol, "1m", 60, 11 * 3600).await;
    await_candles(server, exchange, symbol, "5m", 300, 2 * DAY).await;
    await_candles(server, exchange, symbol, "1h", 3600, 25 * DAY).await;
    await_candles(server, exchange, symbol, "1d", DAY, 500 * DAY).await;
    let [open, high, low, close, volume] = *exchange.book().bars(symbol, DAY).last_key_value().unwrap().1;
    server.await_figures(symbol, "open high low price volume", &format!("{open} {high} {low} {close} {volume}")).await;
}

async fn a_past_an_outage_and_a_restart_leave_the_provider_s_candles(dialect: &'static Dialect) {
    let (exchange, dir, symbol) = (Exchange::start(dialect).await, tempfile::tempdir().unwrap(), dialect.listed[0]);
    lay_past(&exchange, symbol);
    exchange.book().throttles_after = Some(3);
    let (mut server, _file) = serve(&exchange.section("coins", &[symbol]), &[&data_dir(&dir)]).await;
    server.await_named_feed("coins", "live", "").await;
    await_all(&server, &exchange, symbol).await;
    let details = server.json(&format!("/instruments/{symbol}")).await;
    assert_eq!(
        json!([details["name"], details["market"], details["decimals"], details["feed"]]),
        json!(["Bitcoin", "CRYPTO", 2, "coins"])
    );

    // The outage begins and ends within minutes that also have trades which were seen.
    let minute = |ago: i64| now() / 60 * 60 - ago * 60;
    let (first, second) = (minute(15), minute(8));
    exchange.trade(symbol, first + 1, 101, 2);
    exchange.trade(symbol, first + 2, 102, 5);
    server.await_figures(symbol, "price prev_close bid ask", "102 90 101 103").await;
    await_all(&server, &exchange, symbol).await;
    exchange.book().refuses_with = Some(503);
    exchange.disconnect().await;
    for (time, price) in [(first + 30, 150), (first + 200, 50), (second + 1, 103)] {
        exchange.trade(symbol, time, price, 11);
    }
    server.await_named_feed("coins", "reconnecting", "").await;
    exchange.book().refuses_with = None;
    server.await_named_feed("coins", "live", "").await;
    await_all(&server, &exchange, symbol).await;

    server.process.kill();
    exchange.trade(symbol, second + 30, 160, 13);
    exchange.trade(symbol, second + 130, 104, 13);
    server.restart().await;
    await_all(&server, &exchange, symbol).await;
    exchange.assert_no_offence();
}

#[tokio::test]
async fn coinbase() {
    a_past_an_outage_and_a_restart_leave_the_provider_s_candles(&COINBASE).await;
}

#[tokio::test]
async fn kraken() {
    a_past_an_outage_and_a_restart_leave_the_provider_s_candles(&KRAKEN).await;
}

#[tokio::test]
async fn binance() {
    a_past_an_outage_and_a_restart_leave_the_provider_s_candles(&BINANCE).await;
}

#[tokio::test]
async fn a_hole_that_could_not_be_filled_is_told_and_outlasts_a_restart() {
    let (exchange, dir) = (Exchange::start(&COINBASE).await, tempfile::tempdir().unwrap());
    let section = exchange.section("coins", &["BTC-USD"]);
    exchange.trade("BTC-USD", now() - 3000, 100, 1);
    let (mut server, file) = serve(&section, &[&data_dir(&dir)]).await;
    server.await_figures("BTC-USD", "volume", "1").await;
    server.stop().await;

    exchange.trade("BTC-USD", now() - 2000, 150, 1);
    exchange.trade("BTC-USD", now() - 200, 101, 1);
    std::fs::write(&file, section.replace(&exchange.rest_url, &format!("{}/gone", exchange.rest_url))).unwrap();
    server.restart().await;
    server
        .await_named_feed("coins", "live", "missed trades are not in the candles: HTTP 404, NotFound (BTC-USD)")
        .await;
    server.await_figures("BTC-USD", "price", "101").await;

    std::fs::write(&file, section).unwrap();
    server.restart().await;
    await_candles(&server, &exchange, "BTC-USD", "1m", 60, 3600).await;
}

#[tokio::test]
async fn history_that_a_user_gave_stays_and_kraken_says_what_it_no_longer_has() {
    let (exchange, dir) = (Exchange::start(&KRAKEN).await, tempfile::tempdir().unwrap());
    lay_past(&exchange, "BTC/USD");
    let given = format!("{},1,3,1,2,7", rfc3339((now() / DAY - 2) * DAY));
    let (server, _file) = serve(&exchange.section("coins", &[]), &[&data_dir(&dir), "--market=CRYPTO"]).await;
    server.put_candles("BTC/USD", "1d", &[&given]).await;
    server.describe("BTC/USD", json!({"feed": "coins"})).await;
    server.await_named_feed("coins", "live", "minute candles before").await;
    let days = server.candles("symbol=BTC/USD&interval=1d").await;
    assert!(days.len() > 390 && days.contains(&given), "{:?}", &days[days.len() - 4..]);
}

/// Of the newest that are over, at 15:00 in UTC, oldest first.
async fn trading_days(count: usize) -> Vec<i64> {
    let [from, to] = [now() - 200 * DAY, now() - DAY].map(|second| rfc3339(second)[..10].to_owned());
    let days = Server::start(&[]).await.json(&format!("/markets/XNYS?from={from}&to={to}")).await;
    let noon = |day: &Value| {
        format!("{}T15:00:00Z", day["day"].as_str().unwrap()).parse::<jiff::Timestamp>().unwrap().as_second()
    };
    let days = days["days"].as_array().unwrap();
    days[days.len() - count..].iter().map(noon).collect()
}

#[tokio::test]
async fn alpaca_pages_its_bars_and_finds_a_split_in_a_hole() {
    let (exchange, dir, days) = (Exchange::start(&ALPACA).await, tempfile::tempdir().unwrap(), trading_days(100).await);
    for (day, minute) in days[..99].iter().flat_map(|day| (0..3).map(move |minute| (day, minute))) {
        exchange.trade("NVDA", day + minute * 60, 1000 + minute * 100, 1);
    }
    exchange.book().throttles_after = Some(4);
    let (mut server, _file) = serve(&exchange.section("stocks", &["NVDA"]), &[&data_dir(&dir)]).await;
    server.await_named_feed("stocks", "live", "").await;
    let figures = async |server: &Server| {
        let days = server.candles("symbol=NVDA&interval=1d").await;
        let mut figures: Vec<_> = days
            .iter()
            .map(|line| {
                line.split(',').skip(1).map(|figure| figure.trim_end_matches(".00")).collect::<Vec<_>>().join(" ")
            })
            .collect();
        figures.dedup();
        format!("{}: {}", days.len(), figures.join(", "))
    };
    await_equal(async || (figures(&server).await, "99: 1000 1200 1000 1200 3".into())).await;
    until("the minutes", async || server.candles("symbol=NVDA").await.len() > 3).await;
    assert_eq!(server.json("/instruments/NVDA").await["name"], "NVIDIA Corporation");
    server.stop().await;

    exchange.book().split = Some((days[99] - 15 * 3600, 10));
    exchange.trade("NVDA", days[99], 126, 5);
    server.restart().await;
    server.await_figures("NVDA", "price change_pct", "126 5").await;
    await_equal(async || (figures(&server).await, "100: 100 120 100 120 30, 126 126 126 126 5".into())).await;
    assert_eq!(server.json("/instruments/NVDA/splits").await["splits"][0]["ratio"], "10");
    exchange.assert_no_offence();
}

#[tokio::test]
async fn each_of_alpaca_s_feeds_asks_for_its_own_snapshot_and_history() {
    let feeds = [
        ("v1beta1/boats", "boats", "boats"),
        ("v1beta1/overnight", "overnight", "boats"),
        ("v2/otc", "otc", "otc"),
        ("v2/delayed_sip", "delayed_sip", "sip"),
    ];
    let try_out = async |(path, snapshots, history)| {
        let exchange = Exchange::start(&ALPACA).await;
        let section = exchange.section("stocks", &["AAPL"]).replace(&exchange.url, &format!("{}/{path}", exchange.url));
        let (server, _file) = serve(&section, &[]).await;
        let has = |route: &str, feed| {
            exchange
                .book()
                .requests
                .iter()
                .any(|request| request.contains(route) && request.ends_with(&format!("feed={feed}")))
        };
        until("its requests", async || has("snapshots", snapshots) && has("1Min", history)).await;
        assert!(!has("", "iex") && !server.output().contains("no history"));
    };
    futures_util::future::join_all(feeds.map(try_out)).await;
}

#[tokio::test]
async fn finnhub_goes_on_where_a_429_stopped_it_and_says_what_the_plan_lacks() {
    let exchange = Exchange::start(&FINNHUB).await;
    FINNHUB.listed.iter().for_each(|symbol| exchange.trade(symbol, MONDAY as i64, 100, 1));
    exchange.book().throttles_after = Some(2);
    let (server, _file) = serve(&exchange.section("stocks", &["SAP.DE", "AAPL", "MSFT", "NVDA"]), &[]).await;
    server.await_named_feed("stocks", "degraded", "HTTP 401, You don't have access to this resource. (SAP.DE)").await;
    server.await_named_feed("stocks", "degraded", "since the plan has no candles: HTTP 403").await;
    let quotes: Vec<_> = exchange
        .book()
        .requests
        .iter()
        .filter_map(|request| Some(request.split_once("quote?symbol=")?.1.to_owned()))
        .collect();
    assert_eq!(quotes, ["SAP.DE", "AAPL", "MSFT", "MSFT", "NVDA"]);
    assert_eq!(server.figures("NVDA", "price prev_close").await, "100 90");
    exchange.assert_no_offence();
}

#[tokio::test]
async fn alpaca_s_corporate_actions_overrule_a_ratio_that_was_inferred() {
    let (exchange, dir, days) = (Exchange::start(&ALPACA).await, tempfile::tempdir().unwrap(), trading_days(4).await);
    days.iter().zip([1000, 1000, 1000, 100]).for_each(|(day, price)| exchange.trade("NVDA", *day, price, 1));
    exchange.book().split = Some((days[3] - 15 * 3600, 10));
    let (mut server, _file) = serve(&exchange.section("stocks", &["NVDA"]), &[&data_dir(&dir)]).await;
    let ratio = async |server: &Server| {
        json_of(server.get("/instruments/NVDA/splits").send().await.unwrap()).await["splits"][0]["ratio"].clone()
    };
    await_equal(async || (ratio(&server).await, json!("10"))).await;
    exchange.book().stated_split = Some((rfc3339(days[3])[..10].into(), 301, 30));
    server.restart().await;
    await_equal(async || (ratio(&server).await, json!("301:30"))).await;
}
