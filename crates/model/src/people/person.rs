//! A person as the log keeps them, and the changes to one. No secret is here, only hashes.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;
use minicbor::{Decode, Encode};

use super::{Role, Scope, UserName};
use crate::{Symbol, drawing::Drawing, limits, stored};

/// What follows a person from one device to the next, such as the theme.
pub type PageSettings = BTreeMap<String, String>;

/// SHA-256 of a random secret.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Encode, Decode)]
#[cbor(transparent)]
pub struct Digest(#[cbor(n(0), with = "minicbor::bytes")] pub [u8; 32]);

impl Digest {
    /// Names a session or a key in the API.
    pub fn id(&self) -> String {
        self.0[..8].iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct Person {
    #[n(0)]
    pub name: UserName,
    #[n(1)]
    pub role: Role,
    #[cbor(n(2), with = "stored")]
    pub created: Timestamp,
    #[n(3)]
    pub email: Option<String>,
    #[n(4)]
    pub is_disabled: bool,
    /// In the PHC string format.
    #[n(5)]
    pub password_hash: Option<String>,
    /// Counts their passwords, so that a sign-in which checked an old one is refused.
    #[n(6)]
    pub password_number: u32,
    #[n(7)]
    pub identity: Option<Identity>,
    #[n(8)]
    pub link: Option<OneTimeLink>,
    /// Oldest first, like the keys and the devices.
    #[n(9)]
    pub sessions: Vec<UserSession>,
    #[n(10)]
    pub keys: Vec<Key>,
    /// Browsers in which they have signed in. Other people's guesses do not slow those down.
    #[n(11)]
    pub devices: Vec<Digest>,
    #[n(12)]
    pub settings: PageSettings,
    /// The symbols that feeds have taken on for their lists.
    #[n(13)]
    pub followed: BTreeSet<Symbol>,
    /// The lines on their charts, oldest first.
    #[cbor(n(14), default)]
    pub drawings: Vec<Drawing>,
}

/// Who a person is at an OpenID Connect provider.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Encode, Decode)]
#[cbor(map)]
pub struct Identity {
    #[n(0)]
    pub issuer: String,
    #[n(1)]
    pub subject: String,
}

/// An invitation, or the way to a new password.
#[derive(Debug, Clone, Copy, Encode, Decode)]
#[cbor(map)]
pub struct OneTimeLink {
    #[n(0)]
    pub digest: Digest,
    #[cbor(n(1), with = "stored")]
    pub expires: Timestamp,
}

#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct UserSession {
    #[n(0)]
    pub digest: Digest,
    #[cbor(n(1), with = "stored")]
    pub created: Timestamp,
    #[cbor(n(2), with = "stored")]
    pub expires: Timestamp,
    #[n(3)]
    pub address: Option<String>,
    /// The browser and the system, in words.
    #[n(4)]
    pub device: String,
}

#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct Key {
    #[n(0)]
    pub digest: Digest,
    #[n(1)]
    pub name: String,
    #[n(2)]
    pub scopes: Vec<Scope>,
    /// With `*` wildcards. None is all.
    #[n(3)]
    pub symbols: Option<Vec<String>>,
    #[cbor(n(4), with = "stored")]
    pub created: Timestamp,
    #[cbor(n(5), with = "stored")]
    pub expires: Option<Timestamp>,
    #[n(6)]
    pub in_url: bool,
}

/// What the log is told about a person.
#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct PersonEntry {
    #[n(0)]
    pub name: UserName,
    #[n(1)]
    pub change: PersonChange,
}

#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub enum PersonChange {
    #[n(0)]
    Add(#[n(0)] Box<Person>),
    #[n(1)]
    Update(#[n(0)] PersonUpdate),
    /// With all that is theirs.
    #[n(2)]
    Remove,
    #[n(3)]
    SignIn {
        #[n(0)]
        proof: Proof,
        #[n(1)]
        session: UserSession,
        #[n(2)]
        device: Option<Digest>,
    },
    /// The session now lasts until then.
    #[n(4)]
    Renew(#[n(0)] Digest, #[cbor(n(1), with = "stored")] Timestamp),
    #[n(5)]
    EndSession(#[n(0)] Digest),
    #[n(6)]
    AddKey(#[n(0)] Key),
    #[n(7)]
    RevokeKey(#[n(0)] Digest),
    /// Counts these against their limit.
    #[n(8)]
    Follow(#[n(0)] Vec<Symbol>),
    /// It takes the place of one with its id.
    #[n(9)]
    Draw(#[n(0)] Drawing),
    /// The drawing with this id.
    #[n(10)]
    Erase(#[n(0)] String),
}

/// What is left out stays.
#[derive(Debug, Clone, Default, Encode, Decode)]
#[cbor(map)]
pub struct PersonUpdate {
    #[n(0)]
    pub role: Option<Role>,
    /// Empty clears it.
    #[n(1)]
    pub email: Option<String>,
    #[n(2)]
    pub is_disabled: Option<bool>,
    /// It ends every session but `kept_session`.
    #[n(3)]
    pub password_hash: Option<String>,
    #[n(4)]
    pub kept_session: Option<Digest>,
    /// It replaces any earlier one.
    #[n(5)]
    pub link: Option<OneTimeLink>,
    /// An empty value clears one.
    #[n(6)]
    pub settings: PageSettings,
}

/// What was checked before a sign-in. The fold sees to it that it still holds.
#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub enum Proof {
    /// The password with this number.
    #[n(0)]
    Password(#[n(0)] u32),
    /// It is used up, and sets the password with this hash.
    #[n(1)]
    Link(#[n(0)] Digest, #[n(1)] String),
    #[n(2)]
    Provider(#[n(0)] Identity),
}

/// Who made an entry.
#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct Author {
    /// None for a token, the command line or the provider.
    #[n(0)]
    pub person: Option<UserName>,
    /// As the audit trail names them.
    #[n(1)]
    pub who: String,
    /// The id of the key that they used.
    #[n(2)]
    pub key: Option<String>,
    #[cbor(n(3), with = "stored")]
    pub time: Timestamp,
}

#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub struct AuditEntry {
    #[cbor(n(0), with = "stored")]
    pub time: Timestamp,
    #[n(1)]
    pub who: String,
    #[n(2)]
    pub key: Option<String>,
    #[n(3)]
    pub action: String,
    #[n(4)]
    pub subject: String,
}

impl Author {
    pub fn person(name: &UserName, time: Timestamp) -> Self {
        Self { person: Some(name.clone()), who: name.to_string(), key: None, time }
    }

    /// `who` has a space in it, so that it is no person's name.
    pub fn other(who: &str, time: Timestamp) -> Self {
        Self { person: None, who: who.into(), key: None, time }
    }
}

impl Person {
    pub fn new(name: UserName, role: Role, created: Timestamp) -> Self {
        let (email, password_hash, identity, link, sessions, keys, devices, settings, followed) = Default::default();
        Self {
            name,
            role,
            created,
            email,
            is_disabled: false,
            password_hash,
            password_number: 0,
            identity,
            link,
            sessions,
            keys,
            devices,
            settings,
            followed,
            drawings: Vec::new(),
        }
    }

    /// False while they have not taken up their invitation.
    pub fn has_joined(&self) -> bool {
        self.password_hash.is_some() || self.identity.is_some()
    }

    pub fn is_working_admin(&self) -> bool {
        self.role == Role::Admin && !self.is_disabled && self.has_joined()
    }
}

/// Any characters will do, as NIST advises.
pub fn check_password(password: &str) -> Result<(), String> {
    if password.chars().count() < limits::SHORTEST_PASSWORD {
        Err(format!("needs at least {} characters", limits::SHORTEST_PASSWORD))
    } else if password.len() > limits::PASSWORD_BYTES {
        Err(format!("over the limit of {} bytes", limits::PASSWORD_BYTES))
    } else {
        Ok(())
    }
}

pub fn check_email(address: &str) -> Result<(), String> {
    let has_parts = address.rsplit_once('@').is_some_and(|(own, domain)| !own.is_empty() && !domain.is_empty());
    let is_plain = address.len() <= 254 && !address.contains(|c: char| c.is_whitespace() || c.is_control());
    if has_parts && is_plain { Ok(()) } else { Err("is not an address such as ann@example.com".into()) }
}
