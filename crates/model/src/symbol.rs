//! Symbols.

use std::{borrow::Borrow, fmt, str::FromStr};

use minicbor::{Decode, Decoder, Encode, Encoder, decode, encode::Write};
use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

use super::{Invalid, invalid::quoted, limits};
use crate::stored::Written;

const PUNCTUATION: &str = ".^/=&:-_!+@#$()' ";

/// An instrument's name, trimmed and in upper case: `AAPL`, `BRK.B`, `^N225`, `BTC/USD`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Symbol(SmolStr);

impl Symbol {
    #[doc(hidden)]
    pub fn parse(text: &str) -> Result<Self, String> {
        let is_usual = |byte: u8| byte.is_ascii_uppercase() || byte.is_ascii_digit();
        if (1..=limits::SYMBOL_BYTES).contains(&text.len()) && text.bytes().all(is_usual) {
            return Ok(Self(text.into()));
        }
        let name = normalise(text, false)?;
        if !name.chars().any(char::is_alphanumeric) {
            return Err(format!("{} is not a symbol: it needs a letter or a digit", quoted(text)));
        }
        Ok(Self(name.into()))
    }

    /// The symbol as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// With each letter and its accents as one character, as keyboards write them and macOS's file names do not.
#[cfg(feature = "unicode")]
pub fn composed(text: &str) -> std::borrow::Cow<'_, str> {
    icu_normalizer::ComposingNormalizerBorrowed::new_nfc().normalize(text)
}

/// Only what is no symbol as it stands is composed, so that every stored symbol keeps its name.
pub(super) fn normalise(text: &str, wildcards: bool) -> Result<String, String> {
    let name = as_written(text, wildcards);
    #[cfg(feature = "unicode")]
    let name = name.or_else(|_| as_written(&composed(text), wildcards));
    name
}

fn as_written(text: &str, wildcards: bool) -> Result<String, String> {
    let name = text.trim().to_uppercase();
    if name.len() > limits::SYMBOL_BYTES {
        return Err(format!(
            "{} is longer than the limit of {} bytes for a symbol",
            quoted(text),
            limits::SYMBOL_BYTES
        ));
    }
    match name.chars().find(|&c| !(c.is_alphanumeric() || PUNCTUATION.contains(c) || (wildcards && c == '*'))) {
        Some(c) => Err(format!("{} is not a symbol: it holds {}", quoted(text), quoted(&c.to_string()))),
        None => Ok(name),
    }
}

impl FromStr for Symbol {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        Self::parse(text).map_err(|cause| Invalid::new("symbol", cause))
    }
}

impl TryFrom<String> for Symbol {
    type Error = Invalid;

    fn try_from(text: String) -> Result<Self, Invalid> {
        text.parse()
    }
}

impl<C> Encode<C> for Symbol {
    fn encode<W: Write>(&self, out: &mut Encoder<W>, _: &mut C) -> Written<W> {
        out.str(&self.0).map(drop)
    }
}

impl<C> Decode<'_, C> for Symbol {
    fn decode(input: &mut Decoder<'_>, _: &mut C) -> Result<Self, decode::Error> {
        Self::parse(input.str()?).map_err(decode::Error::message)
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

impl Borrow<str> for Symbol {
    fn borrow(&self) -> &str {
        &self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn symbols_of_every_market_are_taken() {
        for name in ["BRK.B", "^N225", "BTC/USD", "EURUSD=X", "M&M.NS", "BINANCE:BTCUSDT", "7203.T"] {
            assert_eq!(Symbol::parse(&format!(" {} ", name.to_lowercase())).unwrap().as_str(), name);
        }
    }

    #[test]
    fn text_that_could_break_a_list_or_a_frame_is_no_symbol() {
        for name in ["", "..", "A,B", "A*", "A\nB", "A\0", "<b>", &"A".repeat(49)] {
            assert!(Symbol::parse(name).is_err(), "{name:?}");
        }
    }
}
