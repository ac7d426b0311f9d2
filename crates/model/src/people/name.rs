//! The name that a person signs in with.

use std::{fmt, str::FromStr};

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::{Invalid, invalid::quoted, limits};

/// In lower-case ASCII, so that no two look alike.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Encode, Decode)]
#[cbor(transparent)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(example = "ann"))]
pub struct UserName(#[n(0)] String);

fn is_allowed(c: char) -> bool {
    c.is_ascii_alphanumeric() || "-_.@".contains(c)
}

impl UserName {
    pub fn parse(text: &str) -> Result<Self, String> {
        let name = text.trim().to_ascii_lowercase();
        let is_plain = name.starts_with(|c: char| c.is_ascii_alphanumeric()) && name.chars().all(is_allowed);
        if is_plain && name.len() <= limits::USER_NAME_BYTES {
            return Ok(Self(name));
        }
        Err(format!(
            "{} is not a name, which has up to {} letters from a to z, digits and -_.@, and begins with a letter or a digit",
            quoted(text),
            limits::USER_NAME_BYTES
        ))
    }

    /// A name that is close to any text, with a number after it from the second try on.
    pub fn like(text: &str, attempt: u32) -> Self {
        let mut name: String = text.replace(' ', ".").chars().filter(|c| is_allowed(*c)).collect();
        name = name.trim_start_matches(|c: char| !c.is_ascii_alphanumeric()).to_ascii_lowercase();
        name.truncate(limits::USER_NAME_BYTES - 11);
        let name = if name.is_empty() { "person".into() } else { name };
        Self(if attempt > 1 { format!("{name}-{attempt}") } else { name })
    }

    /// Stands for someone who has been removed. Nobody can have it.
    pub fn removed() -> Self {
        Self("-".into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for UserName {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        Self::parse(text).map_err(|cause| Invalid::new("name", cause))
    }
}

impl std::borrow::Borrow<str> for UserName {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for UserName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_makes_a_name_that_can_be_read_back() {
        let long = "x".repeat(300);
        for (text, attempt, expected) in [("Ann Lee", 1, "ann.lee"), ("山田", 2, "person-2"), ("../a:b", 1, "ab")] {
            assert_eq!(UserName::like(text, attempt).as_str(), expected);
        }
        assert!(UserName::parse(UserName::like(&long, u32::MAX).as_str()).is_ok());
        assert!(["", "-", "a:b", "аnn", &long].iter().all(|text| UserName::parse(text).is_err()));
    }
}
