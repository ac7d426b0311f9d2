//! What the log means. No IO and no clock, so a restart or another node computes the same.

// One panic here would stop every node that folds the same entry.
#![cfg_attr(not(test), deny(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::unreachable))]

mod alerts;
mod audit;
mod board;
mod checkpoint;
mod common_shares;
mod edits;
mod entry;
mod events;
mod feeds;
mod fill;
mod following;
mod history;
mod holding;
mod lineage;
mod lists;
mod log_event;
mod market_change;
mod markets;
mod mend;
#[cfg(test)]
mod model_test;
mod ownership;
mod people;
mod priceless;
mod prices;
mod profile;
mod receipts;
mod regroup;
mod rehearsal;
mod rewriting;
mod row;
mod rules;
mod splits;
mod state;
mod unloaded;
mod withdraw;

pub use alerts::{AlertBook, DeliveryQueue, SavedAlerts, SavedWatches, Watch};
pub use board::Board;
pub use checkpoint::{Checkpoint, EarlyVolume, OwnLists, Presence, SavedList, SavedLists, SavedRow, SymbolFacts};
pub use entry::{Body, Entry, FeedMark, Idempotency, MarketSettings, Outcome, Receipt, Refusal};
pub use history::{BarChange, BarStore, ChangedAdjustments, Excerpt, LatestBars};
pub use holding::Holding;
pub use lineage::Lineage;
pub use lists::in_todays_shares;
pub use log_event::{Level, LogEvent, SavedChannel, SavedQuotes};
pub use market_change::MarketChange;
pub use ownership::Possession;
pub use prices::PriceOrigin;
pub use profile::Ranks;
pub use rehearsal::Rehearsal;
pub use rules::Rules;
pub use splits::{AsOf, GivenPrices, RecordedSplit, SplitRegister};
pub use state::State;
pub use unloaded::UnloadedSymbol;
