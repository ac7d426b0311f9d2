//! What the log means. No IO and no clock, so a restart or another node computes the same.

mod board;
mod calendar;
mod candles;
mod receipts;
mod state;

pub use state::State;
