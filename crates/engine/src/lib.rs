//! Runs the fold: the log that feeds it, the archive and the fan-out that it feeds, and the hub that joins them.

pub mod archive;
pub mod credentials;
pub mod fanout;
pub mod health;
pub mod hub;
pub mod log;
pub mod metrics;
#[cfg(test)]
mod simulation;
pub mod store;
pub mod supervisor;
pub mod verify;
