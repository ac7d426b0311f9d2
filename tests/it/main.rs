//! The product from outside: the real binary, on real sockets.

#![allow(clippy::unwrap_used, reason = "helpers fail a test as tests do")]

mod access;
mod agreement;
mod alerts;
mod archive;
mod backfill;
mod backup;
mod candles;
mod channels;
mod cli;
mod cluster;
mod cluster_archive;
mod cluster_storage;
mod edits;
mod failing;
mod faults;
mod feeds;
mod files;
mod following;
mod grants;
mod identity;
mod import;
mod instruments;
mod library;
mod limits;
mod lists;
mod log;
mod markets;
mod nginx;
mod notify;
mod operations;
mod pipelining;
mod poll;
mod prices;
mod publish;
mod ranges;
mod readers;
mod resume;
mod settings;
mod store;
mod support;
mod tail;
mod trades;
mod transport;
mod upgrade;
