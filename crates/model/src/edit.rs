//! Changes that users make to a symbol, all of which may reach into its archive.

use std::ops::Range;

use jiff::{Timestamp, civil::Date};
use minicbor::{Decode, Encode};

use super::{Candle, Description, History, Interval, Rank, Split, Symbol, Tick};
use crate::stored;

#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct Edit {
    #[n(0)]
    pub symbol: Symbol,
    #[n(1)]
    pub action: Action,
}

#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub enum Action {
    /// Adds or replaces candles. They are oldest first, and each starts where its interval does, or
    /// else names its day.
    #[n(0)]
    Put {
        #[cbor(n(0), with = "stored")]
        received: Timestamp,
        #[n(1)]
        interval: Interval,
        #[n(2)]
        candles: Vec<Candle>,
        /// Whether known splits apply to them. Otherwise they are in today's shares.
        #[n(3)]
        is_as_traded: bool,
    },
    /// A provider's own candles, in the form of `Put`.
    #[n(1)]
    Fill(#[n(0)] Fill),
    /// Takes back a trade. The others are those that hold the figures of its minute without it.
    #[n(2)]
    Withdraw {
        #[n(0)]
        trade: Box<Tick>,
        #[n(1)]
        others: Vec<Tick>,
    },
    /// Removes the candles that start in these epoch seconds.
    #[n(3)]
    Remove(#[n(0)] Range<i64>),
    #[n(4)]
    Describe(#[n(0)] Description, #[n(1)] Rank),
    /// It waits if its day has not begun.
    #[n(5)]
    Split {
        #[cbor(n(0), with = "stored")]
        received: Timestamp,
        #[n(1)]
        split: Split,
        /// Without it a new split's is as traded, and one that is known keeps its own.
        #[n(2)]
        history: Option<History>,
        /// The day of the split that it corrects.
        #[cbor(n(3), with = "stored")]
        replaces: Option<Date>,
    },
    /// Takes back the split of this day.
    #[n(6)]
    Unsplit(#[cbor(n(0), with = "stored")] Date),
    /// Takes the symbol off the board.
    #[n(7)]
    Retire {
        #[n(0)]
        purge: bool,
    },
    /// It is this late, so splits that waited for their day take effect.
    #[n(8)]
    BeginSplits(#[cbor(n(0), with = "stored")] Timestamp),
    /// The next step of a change of market. It does nothing unless that has come just this far.
    #[n(9)]
    Regroup {
        #[n(0)]
        before: i64,
        /// About how many to take.
        #[n(1)]
        bars: u32,
    },
    /// Reads the newest bars of a symbol that only the archive still has. It stays off the board.
    #[n(10)]
    Reload,
}

/// Its candles replace those that were not over at `missed_from`. Before that they only fill empty places.
#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct Fill {
    /// Up to when the provider had counted.
    #[cbor(n(0), with = "stored")]
    pub received: Timestamp,
    #[n(1)]
    pub missed_from: i64,
    #[n(2)]
    pub interval: Interval,
    #[n(3)]
    pub candles: Vec<Candle>,
    /// As for `Put`.
    #[cbor(n(4), default)]
    pub is_as_traded: bool,
}

impl Fill {
    /// The candles of an outage, in which a level may have been crossed unseen. Days are too coarse for that.
    pub fn missed(&self) -> impl Iterator<Item = &Candle> {
        let is_outage = self.missed_from > i64::MIN && self.interval != Interval::Day;
        self.candles
            .iter()
            .filter(move |candle| is_outage && candle.time.as_second() + self.interval.seconds() > self.missed_from)
    }
}

impl Action {
    /// When it came in, if it says.
    pub fn received(&self) -> Option<Timestamp> {
        match self {
            Self::Put { received, .. } | Self::Split { received, .. } | Self::BeginSplits(received) => Some(*received),
            Self::Fill(fill) => Some(fill.received),
            _ => None,
        }
    }

    /// What the fold needs of it once the archive has done its part.
    pub fn summary(&self) -> Self {
        match self {
            &Self::Put { received, interval, is_as_traded, .. } => {
                Self::Put { received, interval, candles: Vec::new(), is_as_traded }
            }
            Self::Fill(fill) => Self::Fill(Fill { candles: fill.missed().copied().collect(), ..*fill }),
            other => other.clone(),
        }
    }
}
