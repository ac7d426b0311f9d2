//! Changes to an instrument, as users write them.

use minicbor::{Decode, Encode};

use super::{
    Invalid, Timing,
    invalid::{printable, quoted},
    isin,
    json::{self, Fields},
    limits,
};
use crate::stored;

const MOST_DECIMALS: u8 = 18;
const FIELDS: &str = "name, market, currency, decimals, feed, base, isin or timing";

/// Whose word a detail is. A later word replaces an earlier one, unless that outranks it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Encode, Decode)]
#[cbor(index_only)]
pub enum Rank {
    #[default]
    #[n(0)]
    Settings,
    #[n(1)]
    Feed,
    #[n(2)]
    User,
}

/// The details to set. The others stay as they are, and `None` clears one.
#[derive(Debug, Clone, Default, PartialEq, Encode, Decode)]
#[cbor(map)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[must_use]
pub struct Description {
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, example = "Apple Inc."))]
    #[doc(hidden)]
    #[cbor(n(0), with = "stored::clearable")]
    pub name: Option<Option<String>>,
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, example = "XNYS"))]
    #[doc(hidden)]
    #[cbor(n(1), with = "stored::clearable")]
    pub market: Option<Option<String>>,
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, example = "USD"))]
    #[doc(hidden)]
    #[cbor(n(2), with = "stored::clearable")]
    pub currency: Option<Option<String>>,
    #[cfg_attr(feature = "openapi", schema(value_type = Option<u8>, example = 2))]
    #[doc(hidden)]
    #[cbor(n(3), with = "stored::clearable")]
    pub decimals: Option<Option<u8>>,
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    #[doc(hidden)]
    #[cbor(n(4), with = "stored::clearable")]
    pub feed: Option<Option<String>>,
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    #[doc(hidden)]
    #[cbor(n(5), with = "stored::clearable")]
    pub base: Option<Option<String>>,
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    #[doc(hidden)]
    #[cbor(n(6), with = "stored::clearable")]
    pub isin: Option<Option<String>>,
    #[cfg_attr(feature = "openapi", schema(value_type = Option<Timing>))]
    #[doc(hidden)]
    #[cbor(n(7), with = "stored::clearable")]
    pub timing: Option<Option<Timing>>,
}

impl Description {
    /// Sets what people call it.
    pub fn name<'a>(self, name: impl Into<Option<&'a str>>) -> Self {
        Self { name: Some(text(name.into())), ..self }
    }

    /// Sets the market whose days and sessions it follows. Its candles are regrouped to match.
    pub fn market<'a>(self, market: impl Into<Option<&'a str>>) -> Self {
        Self { market: Some(text(market.into()).map(|name| name.to_ascii_uppercase())), ..self }
    }

    /// Sets its currency, such as `USD`, or `GBp` for pence.
    pub fn currency<'a>(self, currency: impl Into<Option<&'a str>>) -> Self {
        Self { currency: Some(text(currency.into()).map(currency_code)), ..self }
    }

    /// Makes it a pair, which prices one unit of this currency in its own.
    pub fn base<'a>(self, base: impl Into<Option<&'a str>>) -> Self {
        Self { base: Some(text(base.into()).map(currency_code)), ..self }
    }

    /// Sets its International Securities Identification Number.
    pub fn isin<'a>(self, isin: impl Into<Option<&'a str>>) -> Self {
        Self { isin: Some(text(isin.into()).map(|isin| isin.to_ascii_uppercase())), ..self }
    }

    /// Says that its prices are not live, so that pages do not take them for stale.
    pub fn timing(self, timing: impl Into<Option<Timing>>) -> Self {
        Self { timing: Some(timing.into()), ..self }
    }

    /// Sets the places that pages show, up to 18.
    pub fn decimals(self, decimals: impl Into<Option<u8>>) -> Self {
        Self { decimals: Some(decimals.into()), ..self }
    }

    #[doc(hidden)]
    pub fn feed<'a>(self, feed: impl Into<Option<&'a str>>) -> Self {
        Self { feed: Some(text(feed.into())), ..self }
    }

    /// With the other's details where this leaves them alone.
    #[doc(hidden)]
    pub fn or(self, other: Self) -> Self {
        Self {
            name: self.name.or(other.name),
            market: self.market.or(other.market),
            currency: self.currency.or(other.currency),
            decimals: self.decimals.or(other.decimals),
            feed: self.feed.or(other.feed),
            base: self.base.or(other.base),
            isin: self.isin.or(other.isin),
            timing: self.timing.or(other.timing),
        }
    }

    #[doc(hidden)]
    pub fn check(&self) -> Result<(), Invalid> {
        if let Some(Some(name)) = &self.name {
            check_title(name).map_err(|cause| Invalid::new("name", cause))?;
        }
        for (field, code) in [("currency", &self.currency), ("base", &self.base)] {
            code.iter()
                .flatten()
                .try_for_each(|code| check_currency(code))
                .map_err(|cause| Invalid::new(field, cause))?;
        }
        match (&self.isin, self.decimals) {
            (Some(Some(text)), _) if !isin::is_valid(text) => {
                Err(Invalid::new("isin", format!("{} is no ISIN, or has a slip in it", quoted(text))))
            }
            (_, Some(Some(places))) if places > MOST_DECIMALS => Err(bad_decimals()),
            _ => Ok(()),
        }
    }

    /// Without what format version 2 has no word for.
    #[doc(hidden)]
    pub fn for_version_2(self) -> Self {
        Self { base: None, isin: None, timing: None, ..self }
    }

    #[doc(hidden)]
    pub fn parse(body: &[u8]) -> Result<Self, Invalid> {
        let mut description = Self::default();
        let body = Some(json::body_text(body)?).filter(|text| !text.is_empty()).unwrap_or("{}");
        for (key, value) in Fields::parse(body)?.0 {
            let value = json::scalar(value).map_err(|cause| Invalid::new(&key, cause))?;
            let value = value.as_deref();
            description = match &*key {
                "name" => description.name(value),
                "market" => description.market(value),
                "currency" => description.currency(value),
                "decimals" => description.decimals(value.map(str::parse).transpose().map_err(|_| bad_decimals())?),
                "feed" => description.feed(value),
                "base" => description.base(value),
                "isin" => description.isin(value),
                "timing" => {
                    description.timing(value.map(Timing::parse).transpose().map_err(|cause| Invalid::new(&key, cause))?)
                }
                _ => return Err(Invalid::new(&key, format!("unknown field; set {FIELDS}"))),
            };
        }
        Ok(description)
    }
}

fn text(value: Option<&str>) -> Option<String> {
    value.map(str::trim).filter(|text| !text.is_empty()).map(Into::into)
}

/// Only a code that mixes cases means something by them.
pub fn currency_code(code: String) -> String {
    if code == code.to_ascii_lowercase() { code.to_ascii_uppercase() } else { code }
}

pub fn check_currency(code: &str) -> Result<(), String> {
    let is_code = (1..=12).contains(&code.len()) && code.chars().all(|c| c.is_ascii_alphanumeric());
    if is_code { Ok(()) } else { Err(format!("{} is not a code such as USD, or GBp for pence", quoted(code))) }
}

fn bad_decimals() -> Invalid {
    Invalid::new("decimals", format!("must be a whole number from 0 to {MOST_DECIMALS}"))
}

/// Checks one line of text that people will read.
pub fn check_title(text: &str) -> Result<(), String> {
    if text.len() > limits::TITLE_BYTES {
        Err(format!("over the limit of {} bytes", limits::TITLE_BYTES))
    } else if printable(text) != text {
        Err("must be one line, with no control characters".into())
    } else {
        Ok(())
    }
}
