//! Whose a thing is, and who else may see or change it.

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::UserName;
use crate::invalid::quoted;

/// With everyone who is signed in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub enum Sharing {
    #[default]
    #[n(0)]
    Private,
    #[n(1)]
    View,
    #[n(2)]
    Edit,
}

#[derive(Debug, Clone, PartialEq, Encode, Decode)]
#[cbor(map)]
pub struct Ownership {
    #[n(0)]
    pub owner: UserName,
    #[n(1)]
    pub shared: Sharing,
}

impl Sharing {
    pub const ALL: [Self; 3] = [Self::Private, Self::View, Self::Edit];

    pub fn name(self) -> &'static str {
        ["private", "view", "edit"][self as usize]
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        let known = Self::ALL.into_iter().find(|sharing| sharing.name() == text);
        known.ok_or_else(|| format!("{} is not one of private, view, edit", quoted(text)))
    }

    pub fn lets_see(self, owner: &str, person: Option<&UserName>) -> bool {
        person.is_some_and(|person| self != Self::Private || person.as_str() == owner)
    }

    pub fn lets_edit(self, owner: &str, person: Option<&UserName>) -> bool {
        person.is_some_and(|person| self == Self::Edit || person.as_str() == owner)
    }
}

impl Ownership {
    pub fn private(owner: UserName) -> Self {
        Self { owner, shared: Sharing::Private }
    }

    pub fn is_private(&self) -> bool {
        self.shared == Sharing::Private
    }
}
