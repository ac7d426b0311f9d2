//! What the fold tells the fan-out.

use minicbor::{Decode, Encode};
use rust_decimal::Decimal;
use tickwire_model::people::UserName;
use tickwire_model::{ChannelName, Cursor, List, Message, Quote, Status, Symbol, alert::Firing, stored};

use crate::Lineage;

#[derive(Debug, Clone, Copy)]
pub enum LogEvent<'a> {
    Quote(Cursor, &'a Quote),
    /// The symbol has left the board.
    Removed(Cursor, &'a Symbol),
    Message(Cursor, &'a ChannelName, &'a Message),
    Firing(&'a Firing),
    /// Their past firings must go too, since another may get their name.
    PersonRemoved(&'a UserName),
    ChannelRemoved(Cursor, &'a ChannelName),
    /// None if it has been deleted.
    List(Cursor, &'a str, Option<&'a List>),
    /// The symbol's past candles have changed. It takes no position.
    Edited(&'a Symbol),
    Status(&'a Status),
    /// Later events have ids in a new epoch.
    Epoch(&'a Lineage),
}

/// A channel's recent messages, as a checkpoint keeps them.
#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct SavedChannel {
    #[n(0)]
    pub name: ChannelName,
    /// Positions and frames, oldest first.
    #[cbor(n(1), with = "stored")]
    pub recent: Vec<(u64, std::sync::Arc<str>)>,
    /// The position of the last message that has left the history.
    #[n(2)]
    pub evicted: u64,
    /// It is kept only to tell those who resume.
    #[n(3)]
    pub is_removed: bool,
}

impl SavedChannel {
    pub(crate) fn empty(name: ChannelName) -> Self {
        Self { name, recent: Vec::new(), evicted: 0, is_removed: false }
    }
}

/// What bounds are tested against.
#[derive(Debug, Clone, Copy, Encode, Decode)]
#[cbor(map)]
pub struct Level {
    #[cbor(n(0), with = "stored")]
    pub price: Decimal,
    #[cbor(n(1), with = "stored")]
    pub change_pct: Option<Decimal>,
}

/// The recent quotes, which a checkpoint has when the entries before it would not bring them back.
#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct SavedQuotes {
    /// Oldest first: a position, the quote or the `leave` as JSON, and its symbol's level before it.
    #[n(0)]
    pub recent: Vec<(u64, String, Option<Level>)>,
    /// The position of the last quote that has left the history.
    #[n(1)]
    pub evicted: u64,
}
