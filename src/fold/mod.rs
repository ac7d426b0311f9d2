//! What the log means. No IO and no clock, so a restart or another node computes the same.

mod board;
mod edits;
mod markets;
mod mend;
#[cfg(test)]
mod model_test;
mod profile;
mod receipts;
mod regroup;
mod row;
mod state;

pub use board::Board;
pub use state::State;
