//! Making and checking JSON Web Tokens.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use jiff::Timestamp;
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, Validation, errors::ErrorKind};
use serde::{Deserialize, Serialize};

use super::{Caller, Scope};
use crate::model::SymbolSet;

/// RFC 7518 asks for a key as long as the hash.
const SECRET_BYTES: usize = 32;
/// Allowed on `nbf`, for an issuer whose clock is ahead. `exp` is exact.
const CLOCK_SKEW_SECONDS: u64 = 60;
const LONGEST_LIFE: Duration = Duration::from_secs(10 * 366 * 86_400);

/// A claim that issuers write either way.
#[derive(Deserialize)]
#[serde(untagged)]
enum List {
    Joined(String),
    Items(Vec<String>),
}

impl List {
    fn items(self, separators: &[char]) -> Vec<String> {
        match self {
            Self::Joined(text) => text.split(separators).map(Into::into).collect(),
            Self::Items(items) => items,
        }
    }
}

#[derive(Deserialize)]
struct Claims {
    exp: Option<f64>,
    sub: Option<String>,
    scope: Option<List>,
    scp: Option<List>,
    symbols: Option<List>,
    channels: Option<List>,
}

/// What a new token allows. An empty list restricts nothing.
#[derive(Default, Serialize)]
pub struct Grant {
    #[serde(skip)]
    pub scopes: Vec<Scope>,
    #[serde(rename = "sub", skip_serializing_if = "Option::is_none")]
    pub subject: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub symbols: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub channels: Vec<String>,
}

pub fn mint(secret: &str, grant: &Grant, life: Duration) -> Result<String, String> {
    #[derive(Serialize)]
    struct Minted<'a> {
        exp: i64,
        scope: String,
        #[serde(flatten)]
        grant: &'a Grant,
    }
    check_length(secret)?;
    let end = Timestamp::now().checked_add(life).map_err(|_| "--ttl is too long")?;
    let scope = grant.scopes.iter().map(|scope| scope.name()).collect::<Vec<_>>().join(" ");
    let claims = Minted { exp: end.as_second() + 1, scope, grant };
    jsonwebtoken::encode(&Header::default(), &claims, &EncodingKey::from_secret(secret.as_bytes()))
        .map_err(|error| error.to_string())
}

/// 256 bits from the system, in hex.
pub fn random_secret() -> String {
    let random = ring::rand::generate::<[u8; 32]>(&ring::rand::SystemRandom::new());
    random.expect("the system has a source of randomness").expose().iter().map(|byte| format!("{byte:02x}")).collect()
}

fn check_length(secret: &str) -> Result<(), String> {
    if secret.len() < SECRET_BYTES {
        return Err(format!(
            "the secret is too short: it needs at least {SECRET_BYTES} bytes; make one with `openssl rand -hex 32`"
        ));
    }
    Ok(())
}

/// The keys that tokens may be signed with, each for one algorithm. By default there are none.
#[derive(Default)]
pub struct Verifier(Vec<(DecodingKey, Validation)>);

impl Verifier {
    pub fn with_secret(secret: &str) -> Result<Self, String> {
        check_length(secret)?;
        let mut rules = rules(Algorithm::HS256);
        rules.validate_aud = false;
        Ok(Self(vec![(DecodingKey::from_secret(secret.as_bytes()), rules)]))
    }

    /// Also takes an identity provider's tokens.
    pub fn add_public_key(&mut self, pem: &[u8], issuer: &str, audience: &str) -> Result<(), String> {
        if String::from_utf8_lossy(pem).contains("PRIVATE KEY") {
            return Err("this is a private key; give the public one".into());
        }
        let rsa = DecodingKey::from_rsa_pem(pem).map(|key| (key, Algorithm::RS256));
        let key = rsa.or_else(|_| DecodingKey::from_ec_pem(pem).map(|key| (key, Algorithm::ES256)));
        let (key, algorithm) = key.map_err(|_| "not an RSA or P-256 public key in PEM form")?;
        let mut rules = rules(algorithm);
        rules.set_issuer(&[issuer]);
        rules.set_audience(&[audience]);
        rules.set_required_spec_claims(&["iss", "aud"]);
        self.0.push((key, rules));
        Ok(())
    }

    pub fn verify(&self, token: &str) -> Result<Caller, String> {
        let mut attempts = self.0.iter().map(|(key, rules)| jsonwebtoken::decode::<Claims>(token, key, rules));
        let other_key = |error: &jsonwebtoken::errors::Error| *error.kind() == ErrorKind::InvalidAlgorithm;
        let attempt = attempts.find(|attempt| !attempt.as_ref().is_err_and(other_key));
        let claims = attempt
            .ok_or("the token is signed with an algorithm that this server has no key for")?
            .map_err(explain)?
            .claims;

        let left = claims.exp.ok_or("the token has no exp claim")? - Timestamp::now().as_duration().as_secs_f64();
        if left <= 0.0 {
            return Err("the token has expired".into());
        }
        let named: Vec<_> =
            claims.scope.into_iter().chain(claims.scp).flat_map(|list| list.items(&[' ', ','])).collect();
        let symbols = claims.symbols.map(|list| {
            let mut set = SymbolSet::default();
            set.add(&list.items(&[]).join(","))
                .map(|()| Arc::new(set))
                .map_err(|cause| format!("the token's symbols: {cause}"))
        });
        Ok(Caller {
            subject: claims.sub.map(Into::into),
            scopes: Scope::ALL.into_iter().filter(|scope| named.iter().any(|name| name == scope.name())).collect(),
            symbols: symbols.transpose()?,
            channels: claims.channels.map(|list| list.items(&[' ', ','])),
            expires: Some(Instant::now() + Duration::from_secs_f64(left.min(LONGEST_LIFE.as_secs_f64()))),
        })
    }
}

fn rules(algorithm: Algorithm) -> Validation {
    let mut rules = Validation::new(algorithm);
    rules.required_spec_claims.clear();
    (rules.validate_exp, rules.validate_nbf, rules.leeway) = (false, true, CLOCK_SKEW_SECONDS);
    rules
}

fn explain(error: jsonwebtoken::errors::Error) -> String {
    match error.kind() {
        ErrorKind::InvalidSignature => "the token's signature is not this server's".into(),
        ErrorKind::InvalidIssuer => "the token is from another issuer".into(),
        ErrorKind::InvalidAudience => "the token is for another audience".into(),
        ErrorKind::ImmatureSignature => "the token is not valid yet".into(),
        ErrorKind::MissingRequiredClaim(claim) => format!("the token has no {claim} claim"),
        _ => "the token is not a well-formed JWT signed with a known algorithm".into(),
    }
}
