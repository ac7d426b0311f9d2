//! Who is asking, and what they may do.

mod caller;
pub mod cookie;
mod credentials;
mod fresh_keys;
pub mod keys;
mod provider;
mod token;

pub use caller::{Caller, Scope};
pub use fresh_keys::with_fresh_keys;
use std::sync::Arc;

use axum::http::{HeaderValue, StatusCode, header, request::Parts};

pub use provider::IdentityProvider;
pub use token::{Claims, Verifier, mint, random_secret};

use super::{Problem, request};
use credentials::{bearer, unauthorized};

/// Where people try to put a token in a URL.
const TOKEN_KEYS: [&str; 6] = ["token", "access_token", "authorization", "auth", "jwt", "bearer"];

pub struct Access {
    /// None turns every check off.
    pub verifier: Option<Verifier>,
    pub private: bool,
    /// The other sites that may use the API from a browser.
    pub origins: Vec<HeaderValue>,
}

impl Access {
    /// The identity provider's.
    pub fn keys(&self) -> Option<&Arc<keys::Keys>> {
        self.verifier.as_ref()?.keys()
    }

    pub fn check(&self, request: &Parts, scope: Scope) -> Result<Caller, Problem> {
        if let Some((key, _)) =
            request::query(request).find(|(key, _)| TOKEN_KEYS.iter().any(|name| key.eq_ignore_ascii_case(name)))
        {
            let cause = "a token in the query is refused, because URLs end up in logs; send it as Authorization: Bearer, or sign in for a cookie";
            return Err(Problem::about(StatusCode::BAD_REQUEST, &key, cause));
        }
        let Some(verifier) = &self.verifier else {
            return Ok(Caller::default().with_scopes(Scope::ALL.into()));
        };
        let open = scope == Scope::Read && !self.private;
        let caller = match (bearer(request), credentials::cookie_token(request)) {
            (Some(token), _) => verifier.verify(token).map_err(unauthorized)?,
            // A browser keeps sending a cookie that has gone bad, which must not lock it out of what is open.
            (None, Some(token)) if open => verifier.verify(token).unwrap_or_default(),
            (None, Some(token)) => {
                if scope != Scope::Read {
                    self.check_origin(request)?;
                }
                verifier.verify(token).map_err(unauthorized)?
            }
            (None, None) if open => Caller::default(),
            (None, None) => {
                let cause = format!("a token with the {} scope is needed; `tickwire token` makes one", scope.name());
                return Err(unauthorized(cause).challenging("Bearer"));
            }
        };
        if !open && !caller.scopes.contains(&scope) {
            return Err(Problem::about(
                StatusCode::FORBIDDEN,
                "scope",
                format!("the token lacks the {} scope", scope.name()),
            )
            .challenging(r#"Bearer error="insufficient_scope""#));
        }
        Ok(caller)
    }

    /// Refuses a write that another site may have made a browser send.
    fn check_origin(&self, request: &Parts) -> Result<(), Problem> {
        let origin = request::header_text(&request.headers, header::ORIGIN);
        let host =
            request::header_text(&request.headers, header::HOST).or(request.uri.authority().map(|host| host.as_str()));
        let own = match request::header_text(&request.headers, "sec-fetch-site") {
            Some(site) => site == "same-origin",
            None => origin.and_then(|origin| origin.split_once("://")).is_some_and(|(_, from)| Some(from) == host),
        };
        let listed = origin.is_some_and(|origin| origin != "*" && self.origins.iter().any(|allowed| allowed == origin));
        if own || listed || request.method.is_safe() {
            return Ok(());
        }
        let cause = "a write with the cookie must come from this site or one in --cors-origin; a script sends Authorization: Bearer";
        Err(Problem::about(StatusCode::FORBIDDEN, "Origin", cause))
    }
}
