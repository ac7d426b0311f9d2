//! People, sessions, keys and the audit trail as the API shows them. None holds a secret or a hash.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{AuditEntry, Key, PageSettings, Person, Role, Scope, UserName, UserSession};
use crate::time;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = User))]
pub struct UserView {
    pub name: UserName,
    pub role: Role,
    pub email: Option<String>,
    pub disabled: bool,
    /// Whether they have yet to take up their invitation.
    pub invited: bool,
    /// The issuer, for someone who signs in through a provider.
    pub provider: Option<String>,
    #[serde(with = "time")]
    #[cfg_attr(feature = "openapi", schema(value_type = String, format = DateTime))]
    pub created: Timestamp,
    /// Only in the answer that makes it: the path of a link that works once.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub link: Option<String>,
    /// Only of a single user.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub owns: Option<Belongings>,
    /// Only of oneself.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<Object>))]
    pub settings: Option<PageSettings>,
}

/// How many of each go with a person who is removed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Belongings {
    pub lists: usize,
    /// Of those, the ones that others can see.
    pub shared_lists: usize,
    pub alerts: usize,
    pub keys: usize,
    /// Lines on charts.
    pub drawings: usize,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = UserSession))]
pub struct SessionView {
    pub id: String,
    #[serde(with = "time")]
    #[cfg_attr(feature = "openapi", schema(value_type = String, format = DateTime))]
    pub created: Timestamp,
    #[serde(with = "time")]
    #[cfg_attr(feature = "openapi", schema(value_type = String, format = DateTime))]
    pub expires: Timestamp,
    pub address: Option<String>,
    pub device: String,
    /// Whether it is the one that asks.
    pub current: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = Key))]
pub struct KeyView {
    pub id: String,
    pub name: String,
    pub scope: Vec<Scope>,
    pub symbols: Option<Vec<String>>,
    #[serde(with = "time")]
    #[cfg_attr(feature = "openapi", schema(value_type = String, format = DateTime))]
    pub created: Timestamp,
    #[serde(with = "time::option")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, format = DateTime))]
    pub expires: Option<Timestamp>,
    pub in_url: bool,
    /// The secret, only in the answer that makes it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub key: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = AuditEntry))]
pub struct AuditView {
    #[serde(with = "time")]
    #[cfg_attr(feature = "openapi", schema(value_type = String, format = DateTime))]
    pub time: Timestamp,
    pub who: String,
    /// The id of the key that they used.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub key: Option<String>,
    pub action: String,
    pub subject: String,
}

impl Person {
    pub fn view(&self) -> UserView {
        UserView {
            name: self.name.clone(),
            role: self.role,
            email: self.email.clone(),
            disabled: self.is_disabled,
            invited: !self.has_joined(),
            provider: self.identity.as_ref().map(|identity| identity.issuer.clone()),
            created: self.created,
            link: None,
            owns: None,
            settings: None,
        }
    }
}

impl UserView {
    pub fn state(&self) -> &'static str {
        match (self.disabled, self.invited) {
            (true, _) => "disabled",
            (false, true) => "invited",
            (false, false) => "active",
        }
    }
}

impl Belongings {
    pub fn in_words(self) -> String {
        let count = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let shared = if self.shared_lists > 0 { format!(" ({} shared)", self.shared_lists) } else { String::new() };
        let lines =
            if self.drawings > 0 { format!(", {} on charts", count(self.drawings, "line")) } else { String::new() };
        format!(
            "{}{shared}{lines}, {} and {}",
            count(self.lists, "list"),
            count(self.alerts, "alert"),
            count(self.keys, "key")
        )
    }
}

impl UserSession {
    pub fn view(&self, current: bool) -> SessionView {
        let Self { digest, created, expires, address, device } = self.clone();
        SessionView { id: digest.id(), created, expires, address, device, current }
    }
}

impl Key {
    pub fn view(&self) -> KeyView {
        let Self { digest, name, scopes, symbols, created, expires, in_url } = self.clone();
        KeyView { id: digest.id(), name, scope: scopes, symbols, created, expires, in_url, key: None }
    }
}

impl AuditEntry {
    pub fn view(&self) -> AuditView {
        let Self { time, who, key, action, subject } = self.clone();
        AuditView { time, who, key, action, subject }
    }
}
