//! Making and checking JSON Web Tokens.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use jiff::Timestamp;
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, Validation, errors::ErrorKind};
use serde::Serialize;
use serde_json::Value;
use tickwire_model::{Grant, SymbolSet, people::Scope};

use super::{
    caller::Caller,
    keys::Keys,
    provider::{self, IdentityProvider, items},
};

/// RFC 7518 asks for a key as long as the hash.
const SECRET_BYTES: usize = 32;
/// Allowed on `nbf`, for an issuer whose clock is ahead. `exp` is exact.
const CLOCK_SKEW_SECONDS: u64 = 60;
const LONGEST_LIFE: Duration = Duration::from_secs(10 * 366 * 86_400);

/// What a new token allows. An empty list restricts nothing.
#[derive(Default, Serialize)]
pub struct Claims {
    #[serde(skip)]
    pub scopes: Vec<Scope>,
    #[serde(rename = "sub", skip_serializing_if = "Option::is_none")]
    pub subject: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub symbols: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub channels: Vec<String>,
}

pub fn mint(secret: &str, grant: &Claims, life: Duration) -> Result<String, String> {
    #[derive(Serialize)]
    struct Minted<'a> {
        exp: i64,
        scope: String,
        #[serde(flatten)]
        grant: &'a Claims,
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

/// The keys that tokens may be signed with. By default there are none.
#[derive(Default)]
pub struct Verifier {
    secret: Option<DecodingKey>,
    provider: Option<IdentityProvider>,
}

impl Verifier {
    pub fn with_secret(secret: &str) -> Result<Self, String> {
        check_length(secret)?;
        Ok(Self { secret: Some(DecodingKey::from_secret(secret.as_bytes())), provider: None })
    }

    /// Also takes an identity provider's tokens.
    pub fn and_provider(self, provider: Option<IdentityProvider>) -> Self {
        Self { provider, ..self }
    }

    pub fn keys(&self) -> Option<&Arc<Keys>> {
        self.provider.as_ref().map(|provider| &provider.keys)
    }

    /// Gets the key that a token names, if the provider has a new one. Call it before [`Self::verify`].
    pub async fn prepare(&self, token: &str) {
        if let Some((keys, header)) = self.keys().zip(jsonwebtoken::decode_header(token).ok())
            && header.alg != Algorithm::HS256
        {
            keys.look_for(header.kid.as_deref(), header.alg).await;
        }
    }

    pub fn verify(&self, token: &str) -> Result<Caller, String> {
        let Header { alg, kid, .. } = jsonwebtoken::decode_header(token).map_err(explain)?;
        let decode =
            |key| jsonwebtoken::decode::<Value>(token, key, &rules(alg)).map(|token| token.claims).map_err(explain);
        let no_key = || "the token is signed with an algorithm that this server has no key for".to_owned();
        if alg == Algorithm::HS256 {
            let claims = decode(self.secret.as_ref().ok_or_else(no_key)?)?;
            return caller(&claims, |scope| provider::usual_scopes(&claims).contains(&scope));
        }
        let provider = self.provider.as_ref().ok_or_else(no_key)?;
        let keys =
            provider.keys.matching(kid.as_deref(), alg).ok_or("the identity provider's keys cannot be fetched")?;
        let claims = keys.iter().map(|key| decode(&key.key)).reduce(Result::or);
        let claims = claims.ok_or_else(|| {
            if provider.keys.is_fetched() { "the token's key is not the identity provider's".into() } else { no_key() }
        })??;
        provider.check(&claims)?;
        // Entra's names are written like `Tickwire.Read`.
        let (named, any_case) = (provider.scopes(&claims), !provider.scope_prefix.is_empty());
        caller(&claims, |scope| {
            named.iter().any(|name| *name == scope || (any_case && name.eq_ignore_ascii_case(scope)))
        })
    }
}

fn caller(claims: &Value, has_scope: impl Fn(&str) -> bool) -> Result<Caller, String> {
    let left =
        claims["exp"].as_f64().ok_or("the token has no exp claim")? - Timestamp::now().as_duration().as_secs_f64();
    if left <= 0.0 {
        return Err("the token has expired".into());
    }
    // A grant in a form that is not understood allows nothing.
    let grant = |name: &str, separators| Some(items(&claims[name], separators)).filter(|_| !claims[name].is_null());
    let symbols = grant("symbols", &[]).map(|list| {
        let mut set = SymbolSet::default();
        set.add(&list.join(",")).map(|()| Arc::new(set)).map_err(|cause| format!("the token's symbols: {cause}"))
    });
    let channels = grant("channels", &[' ', ',']).map(|list| list.into_iter().map(Into::into).collect());
    let caller = Caller {
        subject: claims["sub"].as_str().map(Into::into),
        scopes: Vec::new(),
        grant: Grant { symbols: symbols.transpose()?, channels, ..Grant::default() },
        expires: Some(Instant::now() + Duration::from_secs_f64(left.min(LONGEST_LIFE.as_secs_f64()))),
        credential: None,
    };
    Ok(caller.with_scopes(Scope::ALL.into_iter().filter(|scope| has_scope(scope.name())).collect()))
}

fn rules(algorithm: Algorithm) -> Validation {
    let mut rules = Validation::new(algorithm);
    rules.required_spec_claims.clear();
    rules.validate_aud = false;
    (rules.validate_exp, rules.validate_nbf, rules.leeway) = (false, true, CLOCK_SKEW_SECONDS);
    rules
}

fn explain(error: jsonwebtoken::errors::Error) -> String {
    match error.kind() {
        ErrorKind::InvalidSignature => "the token's signature is not this server's".into(),
        ErrorKind::ImmatureSignature => "the token is not valid yet".into(),
        _ => "the token is not a well-formed JWT signed with a known algorithm".into(),
    }
}
