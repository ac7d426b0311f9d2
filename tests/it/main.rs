//! The product from outside: the real binary, on real sockets.

#![allow(clippy::unwrap_used, reason = "helpers fail a test as tests do")]

mod access;
mod candles;
mod channels;
mod cli;
mod cluster;
mod faults;
mod feeds;
mod library;
mod limits;
mod log;
mod nginx;
mod operations;
mod prices;
mod publish;
mod resume;
mod store;
mod support;
mod tail;
mod transport;
