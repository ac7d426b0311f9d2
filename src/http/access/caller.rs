//! Who is calling, and what they may do.

use std::{sync::Arc, time::Instant};

use axum::http::StatusCode;
use jiff::Timestamp;
use tickwire_engine::credentials::Credential;
use tickwire_model::{
    ChannelName, Grant,
    invalid::quoted,
    people::{Author, Key, Scope, UserName},
};

use crate::http::Problem;

/// A person, the holder of a token, or by default anyone.
#[derive(Clone, Default)]
pub struct Caller {
    pub subject: Option<Arc<str>>,
    pub scopes: Vec<Scope>,
    pub grant: Grant,
    /// Set for every token.
    pub expires: Option<Instant>,
    /// A person's session or key.
    pub credential: Option<Arc<Credential>>,
}

impl Caller {
    /// A key never goes beyond its owner's role.
    pub fn of(credential: Arc<Credential>, now: Timestamp) -> Self {
        let asked = credential.key.as_ref().map_or(&Scope::ALL[..], |key| &key.scopes);
        let scopes = asked.iter().copied().filter(|scope| credential.role.has(*scope)).collect();
        let left = credential.expires.map(|end| end.duration_since(now).try_into().unwrap_or_default());
        let (symbols, person) = (credential.symbols.clone(), Some(credential.owner.clone()));
        let is_in_url = credential.key.as_ref().is_some_and(|key| key.in_url);
        // A key needs `manage` for its owner's lists and alerts, whatever the role.
        let keeps_own = asked.contains(&Scope::Manage);
        let caller = Self {
            subject: Some(credential.owner.as_str().into()),
            scopes: Vec::new(),
            grant: Grant { symbols, person, keeps_own, channels: is_in_url.then(Arc::default), ..Grant::default() },
            expires: left.and_then(|left| Instant::now().checked_add(left)),
            credential: Some(credential),
        };
        caller.with_scopes(scopes)
    }

    pub fn person(&self) -> Option<&UserName> {
        self.grant.person.as_ref()
    }

    pub fn key(&self) -> Option<&Key> {
        self.credential.as_ref()?.key.as_ref()
    }

    pub fn is_in_url(&self) -> bool {
        self.key().is_some_and(|key| key.in_url)
    }

    pub fn has(&self, scope: Scope) -> bool {
        self.scopes.contains(&scope)
    }

    /// None unless it is a person's.
    pub fn author(&self) -> Option<Author> {
        let key = self.key().map(|key| key.digest.id());
        Some(Author { key, ..Author::person(self.person()?, Timestamp::now()) })
    }

    /// For what the audit trail records whoever does it.
    pub fn author_or_token(&self) -> Author {
        let subject = self.subject.as_deref().map(|subject| format!(" of {}", quoted(subject))).unwrap_or_default();
        self.author().unwrap_or_else(|| Author::other(&format!("a token{subject}"), Timestamp::now()))
    }

    #[must_use]
    pub fn with_scopes(mut self, scopes: Vec<Scope>) -> Self {
        self.grant.manages = scopes.contains(&Scope::Manage);
        self.grant.sees_destinations = scopes.contains(&Scope::Manage) || scopes.contains(&Scope::Admin);
        Self { scopes, ..self }
    }

    pub fn check_symbols<'a>(&self, symbols: impl IntoIterator<Item = &'a str>) -> Result<(), Problem> {
        match symbols.into_iter().find(|symbol| !self.grant.covers(symbol)) {
            Some(symbol) => {
                Err(Problem::about(StatusCode::FORBIDDEN, "symbols", format!("the token does not cover {symbol}")))
            }
            None => Ok(()),
        }
    }

    pub fn check_channel(&self, name: &ChannelName) -> Result<(), Problem> {
        if self.grant.covers_channel(name) {
            return Ok(());
        }
        Err(Problem::about(StatusCode::FORBIDDEN, "channel", format!("the token does not cover {name}")))
    }
}
