//! Who is calling, and what they may do.

use std::{sync::Arc, time::Instant};

use axum::http::StatusCode;
use tickwire_model::{ChannelName, Grant};

use crate::http::Problem;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Scope {
    Read,
    Publish,
    Admin,
    Manage,
}

impl Scope {
    pub const ALL: [Self; 4] = [Self::Read, Self::Publish, Self::Admin, Self::Manage];

    pub fn name(self) -> &'static str {
        ["read", "publish", "admin", "manage"][self as usize]
    }
}

/// The holder of a token, or by default anyone.
#[derive(Debug, Clone, Default)]
pub struct Caller {
    pub subject: Option<Arc<str>>,
    pub scopes: Vec<Scope>,
    pub grant: Grant,
    /// Set for every token.
    pub expires: Option<Instant>,
}

impl Caller {
    #[must_use]
    pub fn with_scopes(mut self, scopes: Vec<Scope>) -> Self {
        self.grant.sees_holdings = scopes.contains(&Scope::Manage);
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
