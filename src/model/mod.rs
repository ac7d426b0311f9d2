//! The words of the product as types, shared by server and browser. No IO and no clock.

#[cfg(feature = "server")]
pub mod alert;
#[cfg(feature = "server")]
pub mod alert_json;
pub mod alert_view;
#[cfg(feature = "server")]
pub mod bar;
pub mod candle;
#[cfg(feature = "server")]
pub mod candle_json;
pub mod cursor;
pub mod decimal;
#[cfg(feature = "pages")]
pub mod depth;
#[cfg(feature = "server")]
pub mod edit;
pub mod event;
pub mod filter;
#[cfg(feature = "server")]
mod flat_json;
#[cfg(feature = "server")]
pub mod followed;
#[cfg(feature = "server")]
pub mod history;
pub mod instrument;
#[cfg(feature = "server")]
pub mod instrument_json;
pub mod invalid;
pub mod json;
pub mod limits;
#[cfg(feature = "server")]
pub mod lineage;
pub mod list;
#[cfg(feature = "server")]
pub mod list_json;
#[cfg(feature = "server")]
pub mod log_event;
pub mod market;
pub mod message;
pub mod quote;
#[cfg(feature = "server")]
pub mod quote_json;
pub mod status;
pub mod symbol;
pub mod symbol_set;
pub mod tick;
#[cfg(feature = "server")]
pub mod tick_json;
pub mod time;

pub use candle::{Candle, Interval};
#[cfg(feature = "server")]
pub use cursor::Cursor;
pub use event::{CloseReason, Hello};
pub use filter::Filter;
pub use instrument::{Details, Origin};
pub use invalid::Invalid;
pub use list::List;
pub use market::Session;
pub use message::{ChannelName, Message};
pub use quote::Quote;
pub use status::{ChangeBasis, FeedState, FeedStatus, Status};
pub use symbol::Symbol;
pub use symbol_set::SymbolSet;
pub use tick::Tick;
#[cfg(feature = "server")]
pub use {
    bar::{Bar, Regular, Span},
    edit::{Action, Edit, Fill, Ratio, Split},
    event::GapReason,
    followed::{Backlog, Followed},
    history::{Change, Excerpt, Shelf, Standing},
    instrument_json::{Description, Rank},
    lineage::Lineage,
    list_json::{Expected, ListEdit},
    log_event::{Level, LogEvent, SavedChannel, SavedQuotes},
};
