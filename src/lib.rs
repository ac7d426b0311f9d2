//! A live price board and price stream over Server-Sent Events.
//!
//! The `tickwire` binary is the whole product. As a library, with `default-features = false` and
//! `features = ["server"]`, it lends its routes to another axum app: start at `Tickwire::builder`.

#![recursion_limit = "256"]
#![warn(missing_docs)]

mod client;

#[cfg(feature = "server")]
mod cli;
#[cfg(feature = "server")]
mod http;
#[cfg(feature = "server")]
mod library;
#[cfg(feature = "server")]
mod runtime;
#[cfg(feature = "ssr")]
mod site;
#[cfg(all(feature = "server", not(feature = "ssr")))]
#[path = "site/absent.rs"]
mod site;
#[cfg(feature = "pages")]
mod ui;

pub use jiff::Timestamp;
pub use rust_decimal::Decimal;
pub use tickwire_model::{
    Details, Invalid, Message, Origin, Session, Symbol, Tick, Timing,
    market::{Activity, MarketState},
};
#[cfg(feature = "server")]
pub use {
    http::{Admission, Connection},
    jiff::civil::Date,
    library::{BuildError, Builder, Channel, Tickwire},
    tickwire_engine::{health::Failure, hub::PublishError},
    tickwire_fold::Receipt,
    tickwire_model::{
        Description,
        market::{MarketHours, TradingDay},
    },
};

/// The binary's entry point, and no part of the library's promise.
#[cfg(feature = "server")]
#[doc(hidden)]
pub use cli::main;
