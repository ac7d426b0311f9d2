//! What the log means. No IO and no clock, so a restart or another node computes the same.

mod alerts;
mod board;
mod edits;
mod events;
mod feeds;
mod fill;
mod following;
mod lists;
mod markets;
mod mend;
#[cfg(test)]
mod model_test;
mod priceless;
mod prices;
mod profile;
mod receipts;
mod regroup;
mod row;
mod state;
mod withdraw;

pub use board::Board;
pub use prices::Prices;
pub use state::State;
