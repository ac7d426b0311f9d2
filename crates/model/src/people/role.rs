//! What a token or a person may do.

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::invalid::quoted;

/// None includes another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub enum Scope {
    #[n(0)]
    Read,
    #[n(1)]
    Publish,
    #[n(2)]
    Admin,
    #[n(3)]
    Manage,
}

impl Scope {
    pub const ALL: [Self; 4] = [Self::Read, Self::Publish, Self::Admin, Self::Manage];

    pub fn name(self) -> &'static str {
        ["read", "publish", "admin", "manage"][self as usize]
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        let known = Self::ALL.into_iter().find(|scope| scope.name() == text);
        known.ok_or_else(|| format!("{} is not one of read, publish, admin, manage", quoted(text)))
    }
}

/// Each includes the one before.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub enum Role {
    #[default]
    #[n(0)]
    Viewer,
    #[n(1)]
    Editor,
    #[n(2)]
    Admin,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Viewer, Self::Editor, Self::Admin];

    pub fn name(self) -> &'static str {
        ["viewer", "editor", "admin"][self as usize]
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        let known = Self::ALL.into_iter().find(|role| role.name() == text);
        known.ok_or_else(|| format!("{} is not one of viewer, editor, admin", quoted(text)))
    }

    /// The lowest that has a scope.
    pub fn with(scope: Scope) -> Self {
        match scope {
            Scope::Read => Self::Viewer,
            Scope::Publish | Scope::Manage => Self::Editor,
            Scope::Admin => Self::Admin,
        }
    }

    pub fn has(self, scope: Scope) -> bool {
        self >= Self::with(scope)
    }
}
