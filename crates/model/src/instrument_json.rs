//! Changes to an instrument, as users write them.

use minicbor::{Decode, Encode};

use super::{
    Invalid,
    invalid::{printable, quoted},
    json::{self, Fields},
    limits,
};
use crate::stored;

const MOST_DECIMALS: u8 = 18;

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
        // Only a code that mixes cases means something by them.
        let usual = |code: String| if code == code.to_ascii_lowercase() { code.to_ascii_uppercase() } else { code };
        Self { currency: Some(text(currency.into()).map(usual)), ..self }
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
        }
    }

    #[doc(hidden)]
    pub fn check(&self) -> Result<(), Invalid> {
        if let Some(Some(name)) = &self.name {
            check_title(name).map_err(|cause| Invalid::new("name", cause))?;
        }
        let is_code = |code: &str| code.len() <= 12 && code.chars().all(|c| c.is_ascii_alphanumeric());
        match (&self.currency, self.decimals) {
            (Some(Some(code)), _) if !is_code(code) => {
                Err(Invalid::new("currency", format!("{} is not a code such as USD, or GBp for pence", quoted(code))))
            }
            (_, Some(Some(places))) if places > MOST_DECIMALS => Err(bad_decimals()),
            _ => Ok(()),
        }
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
                _ => return Err(Invalid::new(&key, "unknown field; set name, market, currency, decimals or feed")),
            };
        }
        Ok(description)
    }
}

fn text(value: Option<&str>) -> Option<String> {
    value.map(str::trim).filter(|text| !text.is_empty()).map(Into::into)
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
