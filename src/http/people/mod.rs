//! The routes of people: signing in, their own account, and what admins do with others'.

pub mod audit;
pub mod drawings;
mod guesses;
pub mod keys;
pub mod me;
pub mod oidc;
pub mod owners;
pub mod passwords;
pub mod session;
pub mod users;

use std::sync::Arc;

use guesses::Guesses;
use oidc::OidcProvider;
use passwords::Passwords;

/// What signing in needs beside the hub.
#[derive(Default)]
pub struct Accounts {
    passwords: Passwords,
    guesses: Guesses,
    pub oidc: Option<Arc<OidcProvider>>,
    /// With the base path.
    pub public_url: Option<String>,
}

impl Accounts {
    pub fn new(oidc: Option<Arc<OidcProvider>>, public_url: Option<String>) -> Self {
        Self { oidc, public_url, ..Self::default() }
    }
}
