//! Tickwire inside another axum app.
//!
//!     cargo run --example embed --no-default-features --features server
//!     curl -N localhost:3000/live/stocks/sse
//!     curl -N localhost:3000/live/channels/orders/sse -H 'X-Desk: equities'
//!     curl -X POST localhost:3000/buy/AAPL

use std::{error::Error, time::Duration};

use axum::{Router, extract::Path, http::StatusCode, routing::post};
use tickwire::{Admission, Connection, Decimal, Message, Symbol, Tick, Tickwire};

struct Order {
    symbol: Symbol,
    quantity: u32,
}

/// Anyone may follow prices; orders are for the equities desk.
async fn admit(connection: Connection) -> Admission {
    let request = connection.request();
    let desk = request.headers.get("x-desk").and_then(|desk| desk.to_str().ok());
    println!("{} from {:?}", request.uri.path(), connection.last_id());
    match desk {
        Some("closed") => Admission::Stop,
        Some("equities") => Admission::Accept,
        _ if request.uri.path().starts_with("/channels/") => {
            Admission::Refuse(StatusCode::FORBIDDEN, "name your desk".into())
        }
        _ => Admission::Accept,
    }
}

async fn quote_for_ever(prices: Tickwire, symbol: Symbol) {
    for cents in (25_200..25_300).cycle() {
        if let Err(error) = prices.publish([Tick::new(symbol.clone(), Decimal::new(cents, 2))]).await {
            eprintln!("not published: {error}");
        }
        tokio::time::sleep(Duration::from_millis(250)).await;
    }
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let prices = Tickwire::builder().on_connect(admit).build().await?;
    tokio::spawn(quote_for_ever(prices.clone(), "AAPL".parse()?));

    let orders = prices.channel("orders", |order: &Order| {
        Message::new(format!("{} x {}", order.quantity, order.symbol)).event("order")
    })?;
    let buy = async move |Path(symbol): Path<Symbol>| {
        let receipt = orders.send(&Order { symbol, quantity: 100 }).await;
        receipt.map(|receipt| receipt.id()).map_err(|error| (StatusCode::SERVICE_UNAVAILABLE, error.to_string()))
    };
    let app = Router::new().route("/buy/{symbol}", post(buy)).nest("/live", prices.router());

    let address = std::env::args().nth(1).unwrap_or_else(|| "127.0.0.1:3000".into());
    let listener = tokio::net::TcpListener::bind(address).await?;
    println!("Listening on http://{}", listener.local_addr()?);
    let stop = async move {
        let _ = tokio::signal::ctrl_c().await;
        prices.shutdown().await;
    };
    Ok(axum::serve(listener, app).with_graceful_shutdown(stop).await?)
}
