//! What is wrong with a feed. Code decides by these, and people read the words that are made of them.

use std::fmt;

use minicbor::{Decode, Encode};

use super::Symbol;

#[derive(Debug, Clone, PartialEq, Encode, Decode)]
#[cbor(map)]
pub enum Trouble {
    /// In our own words, which name no symbol.
    #[n(0)]
    Note(#[n(0)] String),
    /// In words that may quote the provider or a file, and so may name any symbol.
    #[n(1)]
    Report(#[n(0)] String),
    #[n(2)]
    Refused {
        #[n(0)]
        symbol: Symbol,
        #[n(1)]
        why: String,
    },
    /// Beside those that are named.
    #[n(3)]
    MoreRefused(#[n(0)] usize),
    /// The provider has no price for them, as for symbols that it does not know.
    #[n(4)]
    Unknown(#[n(0)] SomeSymbols),
    /// A request for their prices or their history has failed.
    #[n(5)]
    Failed {
        #[n(0)]
        symbols: SomeSymbols,
        #[n(1)]
        cause: String,
    },
}

/// The first few, and how many more there are.
#[derive(Debug, Clone, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct SomeSymbols {
    #[n(0)]
    pub named: Vec<Symbol>,
    #[n(1)]
    pub more: usize,
}

impl Trouble {
    /// All in one line. None if there are none.
    pub fn in_words(troubles: &[Self]) -> Option<String> {
        let clauses: Vec<_> = troubles.iter().map(|trouble| trouble.to_string().replace("; ", ", ")).collect();
        match troubles {
            [] => None,
            [only] => Some(only.to_string()),
            _ => Some(clauses.join("; ")),
        }
    }
}

impl fmt::Display for Trouble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Note(words) | Self::Report(words) => f.write_str(words),
            Self::Refused { symbol, why } => write!(f, "{symbol} is refused: {why}"),
            Self::MoreRefused(count) => write!(f, "{count} more are refused"),
            Self::Unknown(symbols) => write!(f, "unknown symbol, or not in the plan: {symbols}"),
            Self::Failed { symbols, cause } => write!(f, "{cause} ({symbols})"),
        }
    }
}

impl fmt::Display for SomeSymbols {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.named.iter().map(Symbol::as_str).collect::<Vec<_>>().join(", "))?;
        if self.more > 0 { write!(f, ", and {} more", self.more) } else { Ok(()) }
    }
}
