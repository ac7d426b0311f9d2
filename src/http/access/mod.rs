//! Who is asking, and what they may do.

pub mod cookie;
pub mod keys;
mod provider;
mod token;

use std::{sync::Arc, time::Instant};

use axum::{
    Router,
    extract::{Request, State},
    http::{HeaderValue, StatusCode, header, request::Parts},
    middleware::{self, Next},
};
use tickwire_model::{ChannelName, Grant};

pub use provider::Provider;
pub use token::{Claims, Verifier, mint, random_secret};

use super::{App, Problem, request};

/// Where people try to put a token in a URL.
const TOKEN_KEYS: [&str; 6] = ["token", "access_token", "authorization", "auth", "jwt", "bearer"];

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

pub struct Access {
    /// None turns every check off.
    pub verifier: Option<Verifier>,
    pub private: bool,
    /// The other sites that may use the API from a browser.
    pub origins: Vec<HeaderValue>,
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
        let caller = match (bearer(request), cookie::token(request)) {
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

/// Lets the identity provider's newest keys be fetched before a route checks a token.
pub fn with_fresh_keys(app: &Arc<App>, router: Router) -> Router {
    let prepare = async |State(app): State<Arc<App>>, request: Request, next: Next| {
        let (request, body) = request.into_parts();
        if let Some((verifier, token)) = app.access.verifier.as_ref().zip(bearer(&request).or(cookie::token(&request)))
        {
            verifier.prepare(token).await;
        }
        next.run(Request::from_parts(request, body)).await
    };
    let is_needed = app.access.keys().is_some_and(|keys| keys.is_fetched());
    if is_needed { router.layer(middleware::from_fn_with_state(app.clone(), prepare)) } else { router }
}

/// Another scheme, such as a proxy's basic authentication, is not meant for us.
fn bearer(request: &Parts) -> Option<&str> {
    let (scheme, token) = request::header_text(&request.headers, header::AUTHORIZATION)?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

fn unauthorized(cause: String) -> Problem {
    Problem::about(StatusCode::UNAUTHORIZED, "Authorization", cause).challenging(r#"Bearer error="invalid_token""#)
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
