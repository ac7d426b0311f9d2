//! The API over HTTP: routes, access and the listener.

mod access;
mod alerts;
mod app;
mod backup;
mod candles;
mod feeds;
mod follow;
mod gzip;
mod hook;
pub mod hosts;
mod import;
mod instruments;
pub mod listener;
mod lists;
mod long_answer;
mod markets;
mod notify;
mod openapi;
mod operations;
mod parameters;
pub mod people;
mod prices;
mod problem;
mod publish;
mod rates;
mod request;
mod routes;
mod search;
mod splits;
mod stream;
mod symbol_path;

pub use access::{
    Access, Caller, Claims, IdentityProvider, Scope, Verifier, keys, mint, parse_network, random_secret,
    with_fresh_keys,
};
pub use app::{App, PageHandler};
pub use hook::{Admission, Connection, Hook};
pub use long_answer::LongAnswer;
#[cfg(feature = "ssr")]
pub use notify::destinations;
pub use operations::{probes, unless_failed};
pub use problem::Problem;
#[cfg(not(feature = "ssr"))]
pub use problem::no_such_route;
pub use request::header_text;
#[cfg(feature = "ssr")]
pub use {
    access::credentials::key_in_url,
    request::{accepts_encoding, origin, query_text, value},
};

pub use routes::{library_router, router, under};
