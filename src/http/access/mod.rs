//! Who is asking, and what they may do.

mod address;
mod caller;
pub mod cookie;
pub mod credentials;
mod fresh_keys;
pub mod keys;
pub mod provider;
pub mod secret;
mod token;

use std::{net::IpAddr, sync::Arc};

use axum::http::{HeaderValue, StatusCode, header, request::Parts};
use ipnet::IpNet;
use jiff::Timestamp;
use tickwire_engine::credentials::{Credential, Credentials};
use tickwire_model::people::Role;
pub use tickwire_model::people::Scope;

pub use address::parse_network;
pub use caller::Caller;
pub use fresh_keys::with_fresh_keys;
pub use provider::IdentityProvider;
pub use token::{Claims, Verifier, mint, random_secret};

use super::{Problem, request};
use credentials::{bearer, unauthorized};

/// Where people try to put a token in a URL.
const TOKEN_KEYS: [&str; 6] = ["token", "access_token", "authorization", "auth", "jwt", "bearer"];

#[derive(Default)]
pub struct Access {
    /// None turns every check off.
    pub verifier: Option<Verifier>,
    pub private: bool,
    /// The other sites that may use the API from a browser.
    pub origins: Vec<HeaderValue>,
    /// Their word on the client's address counts.
    pub trusted_proxies: Vec<IpNet>,
    /// People's sessions and keys.
    pub credentials: Arc<Credentials>,
}

impl Access {
    /// The identity provider's.
    pub fn keys(&self) -> Option<&Arc<keys::Keys>> {
        self.verifier.as_ref()?.keys()
    }

    pub fn client_address(&self, request: &Parts) -> Option<IpAddr> {
        address::client_address(request, &self.trusted_proxies)
    }

    pub fn check(&self, request: &Parts, scope: Scope) -> Result<Caller, Problem> {
        beyond_prices(self.check_scope(request, scope)?)
    }

    /// For prices and candles, which a key in the URL may read too.
    pub fn check_prices(&self, request: &Parts) -> Result<Caller, Problem> {
        self.check_scope(request, Scope::Read)
    }

    /// For what needs `manage` unless it is a person's own.
    pub fn check_own(&self, request: &Parts) -> Result<Caller, Problem> {
        let caller = beyond_prices(self.identify(request, Scope::Manage)?)?;
        let reads_own = caller.credential.is_some() && request.method.is_safe() && caller.has(Scope::Read);
        if caller.grant.keeps_own || reads_own { Ok(caller) } else { with_scope(caller, Scope::Manage) }
    }

    /// For what concerns the whole server, and so must not be open to a token or a key for some symbols.
    pub fn check_admin(&self, request: &Parts) -> Result<Caller, Problem> {
        let caller = self.check(request, Scope::Admin)?;
        if caller.grant.covers_all_symbols() && caller.grant.channels.is_none() {
            return Ok(caller);
        }
        Err(Problem::about(StatusCode::FORBIDDEN, "scope", "this needs a token or a key that covers everything"))
    }

    /// For a person's session or key.
    pub fn check_person(&self, request: &Parts) -> Result<Arc<Credential>, Problem> {
        let nobody = || unauthorized("sign in first".into()).challenging("Bearer");
        if bearer(request).or(credentials::cookie_token(request)).is_none()
            && credentials::key_in_url(request).is_none()
        {
            return Err(nobody());
        }
        let caller = beyond_prices(self.identify(request, Scope::Manage)?)?;
        caller.credential.ok_or_else(|| {
            Problem::about(StatusCode::FORBIDDEN, "Authorization", "a token is no person; sign in with a name")
        })
    }

    /// For what a leaked key must not do, such as making more keys.
    pub fn check_session(&self, request: &Parts) -> Result<Arc<Credential>, Problem> {
        Some(self.check_person(request)?).filter(|credential| credential.key.is_none()).ok_or_else(|| {
            Problem::about(StatusCode::FORBIDDEN, "Authorization", "a key cannot do this; sign in with a name")
        })
    }

    fn check_scope(&self, request: &Parts, scope: Scope) -> Result<Caller, Problem> {
        let mut caller = self.identify(request, scope)?;
        if scope != Scope::Read || self.private {
            return with_scope(caller, scope);
        }
        // A key that may only publish reads what anyone can.
        caller.grant.person.take_if(|_| !caller.scopes.contains(&Scope::Read) && !caller.grant.keeps_own);
        Ok(caller)
    }

    /// Nobody in particular passes only where that scope is open to all.
    fn identify(&self, request: &Parts, scope: Scope) -> Result<Caller, Problem> {
        if let Some((key, _)) =
            request::query(request).find(|(key, _)| TOKEN_KEYS.iter().any(|name| key.eq_ignore_ascii_case(name)))
        {
            let cause = "a token in the query is refused, because URLs end up in logs; send it as Authorization: Bearer, or sign in for a cookie";
            return Err(Problem::about(StatusCode::BAD_REQUEST, &key, cause));
        }
        let Some(verifier) = &self.verifier else {
            return Ok(Caller::default().with_scopes(Scope::ALL.into()));
        };
        if let Some(key) = credentials::key_in_url(request) {
            let caller = self.person_with(&key).ok().filter(Caller::is_in_url);
            let cause = "is no key that was made with in_url, or has ended; other keys go in Authorization: Bearer";
            return caller.ok_or_else(|| Problem::about(StatusCode::UNAUTHORIZED, request::KEY, cause));
        }
        let verify = |token| {
            if secret::credential_digest(token).is_some() { self.person_with(token) } else { verifier.verify(token) }
        };
        let open = scope == Scope::Read && !self.private;
        match (bearer(request), credentials::cookie_token(request)) {
            (Some(token), _) => verify(token).map_err(unauthorized),
            // A browser keeps sending a cookie that has gone bad, which must not lock it out of what is open.
            (None, Some(token)) if open => Ok(verify(token).unwrap_or_default()),
            (None, Some(token)) => {
                if scope != Scope::Read {
                    self.check_origin(request)?;
                }
                verify(token).map_err(unauthorized)
            }
            (None, None) if open => Ok(Caller::default()),
            (None, None) => {
                let cause = format!("a token with the {} scope is needed; `tickwire token` makes one", scope.name());
                Err(unauthorized(cause).challenging("Bearer"))
            }
        }
    }

    fn person_with(&self, secret: &str) -> Result<Caller, String> {
        let (now, digest) = (Timestamp::now(), secret::credential_digest(secret));
        let credential = digest.and_then(|digest| self.credentials.get(&digest));
        let credential = credential.filter(|credential| credential.expires.is_none_or(|end| now < end));
        credential.map(|credential| Caller::of(credential, now)).ok_or_else(|| "the session or key has ended".into())
    }

    /// Another site must not sign a browser in or out. A request without an origin is not a browser's.
    pub(super) fn check_browser(&self, request: &Parts) -> Result<(), Problem> {
        if request.headers.contains_key(header::ORIGIN) { self.check_origin(request) } else { Ok(()) }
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

pub fn with_scope(caller: Caller, scope: Scope) -> Result<Caller, Problem> {
    let cause = match &caller.credential {
        _ if caller.has(scope) => return Ok(caller),
        None => format!("the token lacks the {} scope", scope.name()),
        Some(credential) if credential.role.has(scope) => format!("the key lacks the {} scope", scope.name()),
        Some(_) => format!("this needs the role of an {}", Role::with(scope).name()),
    };
    Err(Problem::about(StatusCode::FORBIDDEN, "scope", cause).challenging(r#"Bearer error="insufficient_scope""#))
}

fn beyond_prices(caller: Caller) -> Result<Caller, Problem> {
    if caller.is_in_url() {
        return Err(Problem::about(StatusCode::FORBIDDEN, "key", "a key for URLs reads only prices and candles"));
    }
    Ok(caller)
}
