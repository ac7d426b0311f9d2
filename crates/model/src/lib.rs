//! The words of the product as types, shared by server and browser. No IO and no clock.

// One panic here would stop every node that folds the same entry.
#![cfg_attr(not(test), deny(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::unreachable))]

pub mod alert;
pub mod alert_json;
pub mod alert_view;
mod backoff;
pub mod bar;
pub mod candle;
pub mod candle_json;
pub mod cursor;
pub mod decimal;
pub mod depth;
pub mod edit;
pub mod event;
pub mod filter;
mod flat_json;
pub mod followed;
pub mod grant;
pub mod instrument;
pub mod instrument_json;
pub mod invalid;
pub mod json;
pub mod limits;
pub mod list;
pub mod list_json;
pub mod market;
pub mod message;
pub mod quote;
pub mod quote_json;
mod split;
mod split_json;
pub mod sse;
pub mod status;
pub mod stored;
pub mod symbol;
pub mod symbol_set;
pub mod tick;
pub mod tick_json;
pub mod time;
pub mod trouble;

pub use backoff::Backoff;
pub use bar::{Bar, Regular, Span};
pub use candle::{Candle, Interval};
pub use cursor::Cursor;
pub use edit::{Action, Edit, Fill};
pub use event::{CloseReason, GapReason, Hello};
pub use filter::Filter;
pub use followed::{Backlog, Followed};
pub use grant::Grant;
pub use instrument::{Details, Origin};
pub use instrument_json::{Description, Rank};
pub use invalid::Invalid;
pub use list::List;
pub use list_json::{Expected, ListEdit};
pub use market::Session;
pub use message::{ChannelName, Message};
pub use quote::Quote;
pub use split::{Ratio, Split};
pub use status::{ChangeBasis, FeedState, FeedStatus, Status};
pub use symbol::Symbol;
pub use symbol_set::SymbolSet;
pub use tick::Tick;
pub use trouble::Trouble;
