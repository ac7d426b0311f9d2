//! What the log means. No IO and no clock, so a restart or another node computes the same.

mod board;
mod calendar;
mod mend;
mod receipts;
mod row;
mod state;

pub use calendar::Calendar;
pub use mend::mend;
pub use state::State;
