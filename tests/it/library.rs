//! Tickwire inside another app.

use std::{
    path::Path,
    process::{Command, Stdio},
};

use axum::Router;
use tickwire::{Admission, Description, Tick, Tickwire};

use crate::support::*;

#[tokio::test]
async fn the_example_mounts_publishes_formats_and_guards() {
    let (port, example) =
        (free_port(), Path::new(env!("CARGO_BIN_EXE_tickwire")).with_file_name("examples").join("embed"));
    let started = Command::new(example).arg(format!("127.0.0.1:{port}")).stdout(Stdio::null()).spawn();
    let mut app = Process(started.expect("the example, which a plain `cargo test` builds"));
    await_port(port).await;
    let url = |path: &str| format!("http://127.0.0.1:{port}{path}");
    let orders = |desk: &str| client().get(url("/live/channels/orders/sse")).header("x-desk", desk);

    assert_eq!(Stream::open(client().get(url("/live/stocks/sse"))).await.find("stock").await.json()["symbol"], "AAPL");
    assert_eq!(problem(orders("bonds")).await, (403, "name your desk".into()));
    assert_eq!(orders("closed").send().await.unwrap().status(), 204);
    assert_eq!(problem(client().post(url("/live/stocks")).bearer_auth(token(&["--scope=publish"]))).await.0, 401);
    assert_eq!(
        json_of(client().get(url("/live/openapi.json")).send().await.unwrap()).await["servers"][0]["url"],
        "/live"
    );

    let mut stream = Stream::open(orders("equities")).await;
    client().post(url("/buy/msft")).send().await.unwrap();
    assert_eq!(stream.find("order").await.data, "100 x MSFT");
    app.signal("INT");
    assert_eq!(stream.next().await.brief(), "close:shutdown");
    assert!(eventually("the exit", async || app.0.try_wait().unwrap()).await.success());
}

#[tokio::test]
async fn the_hook_sees_the_last_id_after_the_token_check_and_the_store_outlives_the_handle() {
    let dir = tempfile::tempdir().unwrap();
    let first = Tickwire::builder().data_dir(dir.path()).timezone("utc").build().await.unwrap();
    let id = first.publish([Tick::new("A".parse().unwrap(), 1.into())]).await.unwrap().id();
    first.publish([Tick::new("A".parse().unwrap(), 2.into())]).await.unwrap();
    first.shutdown().await;

    let only = id.clone();
    let hook = move |connection: tickwire::Connection| {
        std::future::ready(if connection.last_id() == Some(&only) { Admission::Accept } else { Admission::Stop })
    };
    let second = Tickwire::builder()
        .data_dir(dir.path())
        .timezone("UTC")
        .secret(SECRET)
        .private()
        .on_connect(hook)
        .build()
        .await
        .unwrap();
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}/stocks/sse", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, Router::new().merge(second.router())).into_future());

    assert_eq!(client().get(&url).send().await.unwrap().status(), 401);
    assert_eq!(client().get(&url).bearer_auth(token(&[])).send().await.unwrap().status(), 204);
    assert_eq!(
        Stream::open(client().get(format!("{url}?lastEventId={id}")).bearer_auth(token(&[])))
            .await
            .story("synced")
            .await,
        "hello A=2 synced"
    );
    assert!(Tickwire::builder().timezone("Mars").build().await.is_err());
}

#[tokio::test]
async fn an_app_describes_splits_and_removes_instruments() {
    use tickwire::{Description, MarketHours, Session, Symbol, Tick, Tickwire};
    let mut hours = MarketHours::default();
    [hours.timezone, hours.open, hours.close] = ["Asia/Kolkata", "09:15", "15:30"].map(|text| Some(text.into()));
    let prices = Tickwire::builder().define_market("xnse", hours).market("XNSE").build().await.unwrap();
    let (symbol, monday): (Symbol, _) = ("A".parse().unwrap(), "2026-03-09".parse().unwrap());
    let trade = Tick::new(symbol.clone(), 1200.into()).at("2026-03-06T10:05:00Z".parse().unwrap());
    let sides = Tick::bid_ask(symbol.clone(), 120.into(), 122.into());
    prices.publish([trade.clone().session(Session::Regular)]).await.unwrap();
    prices.describe(symbol.clone(), Description::default().currency("INR").decimals(2)).await.unwrap();
    prices.split(symbol.clone(), monday, 10.into(), 1.into()).await.unwrap();
    prices.publish([sides.clone()]).await.unwrap();

    let request = axum::http::Request::get("/stocks").body(axum::body::Body::empty()).unwrap();
    let answer = tower::ServiceExt::oneshot(prices.router::<()>(), request).await.unwrap().into_body();
    let answer: Value = serde_json::from_slice(&axum::body::to_bytes(answer, 1 << 20).await.unwrap()).unwrap();
    assert_eq!(["price", "bid", "session"].map(|key| &answer["quotes"][0][key]), ["120", "120", "regular"]);
    assert_eq!(prices.instruments()[0].1.market.as_deref(), Some("XNSE"));
    assert_eq!(prices.trading_days("XNSE", monday, "2026-03-16".parse().unwrap()).unwrap().len(), 5);
    prices.remove(symbol).await.unwrap();
    assert!(prices.instruments().is_empty());

    assert!(serde_json::to_string(&trade).unwrap().ends_with(r#""low":null,"day_summary":false}"#));
    for tick in [trade, sides] {
        assert_eq!(serde_json::from_str::<Tick>(&serde_json::to_string(&tick).unwrap()).unwrap(), tick);
        assert_eq!(postcard::from_bytes::<Tick>(&postcard::to_stdvec(&tick).unwrap()).unwrap(), tick);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn candles_outlast_any_number_of_later_removals() {
    let prices = Tickwire::builder().no_auth().build().await.unwrap();
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(axum::serve(listener, prices.router::<()>()).into_future());
    let trade = |symbol: &str, price: u8, time: &str| {
        Tick::new(symbol.parse().unwrap(), price.into()).at(format!("2026-03-{time}:00Z").parse().unwrap())
    };
    for symbol in ["READ", "TRADED", "PURGED"] {
        prices.describe(symbol.parse().unwrap(), Description::default().market("XTKS")).await.unwrap();
        prices.publish([trade(symbol, 100, "05T01:00"), trade(symbol, 110, "06T01:00")]).await.unwrap();
        prices.remove(symbol.parse().unwrap()).await.unwrap();
    }
    for number in 0..50_200 {
        let symbol = format!("S{number}");
        prices.publish([trade(&symbol, 1, "06T01:00")]).await.unwrap();
        prices.remove(symbol.parse().unwrap()).await.unwrap();
    }

    let days = async |symbol: &str| {
        let answer = client().get(format!("http://{address}/candles?interval=1d&symbol={symbol}")).send().await;
        let candles = json_of(answer.unwrap()).await["candles"].take();
        let line = |day: &Value| ["day", "time", "open", "close"].map(|key| day[key].as_str().unwrap()).join(" ");
        candles.as_array().map(|days| days.iter().map(line).collect::<Vec<_>>())
    };
    let first = "2026-03-05 2026-03-04T15:00:00Z 100 100";
    assert_eq!(days("READ").await.unwrap(), [first, "2026-03-06 2026-03-05T15:00:00Z 110 110"]);
    prices.publish([trade("TRADED", 120, "06T02:00")]).await.unwrap();
    assert_eq!(days("TRADED").await.unwrap(), [first, "2026-03-06 2026-03-05T15:00:00Z 110 120"]);
    prices.purge("PURGED".parse().unwrap()).await.unwrap();
    assert_eq!(days("PURGED").await, None);
}
