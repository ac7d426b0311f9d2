//! Calendars: the trading day and session of an instant. No IO and no clock.

mod built_in;
mod calendar;
mod europe;
mod holidays;
mod hours;
mod rule_date;
mod schedule;
mod state;

pub use built_in::{BUILT_IN, is_newly_built_in};
pub use calendar::{Calendar, Placement};
pub use hours::MarketHours;
pub use schedule::Market;
pub use state::{Activity, MarketState, Session, TradingDay};
