//! The requests to an OpenID Connect provider.

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use jsonwebtoken::{Algorithm, DecodingKey, Validation};
use reqwest::{Client, Url, header};
use ring::digest::{SHA256, digest};
use serde::Deserialize;
use serde_json::Value;
use tickwire_model::people::Role;
use tokio::{
    sync::{Mutex, Semaphore},
    time::Instant,
};

use super::{
    Flow,
    claims::{self, Vouched},
};
use crate::http::access::keys::{self, Configuration, KeySource, Keys, ask_provider, secure_url};

const DISCOVERY_KEPT: Duration = Duration::from_secs(3600);
/// Anyone can begin a sign-in, which must not let them flood the provider.
const FAILURE_KEPT: Duration = Duration::from_secs(2);
const REDEEMED_AT_ONCE: usize = 8;

pub struct OidcSettings {
    pub issuer: String,
    pub client_id: String,
    /// A public client has none.
    pub client_secret: Option<String>,
    /// What the button calls the provider.
    pub label: Option<String>,
    pub scopes: Option<Vec<String>>,
    pub roles_claim: String,
    /// By the claim's values.
    pub roles: BTreeMap<String, Role>,
    pub default_role: Option<Role>,
}

pub struct OidcProvider {
    pub settings: OidcSettings,
    /// With the time until which it holds.
    discovered: Mutex<Option<(Instant, Discovery)>>,
    redeeming: Semaphore,
}

type Discovery = Result<Arc<(Configuration, Keys)>, String>;

#[derive(Deserialize)]
struct Tokens {
    id_token: String,
    access_token: Option<String>,
}

fn endpoint(address: &Option<String>, name: &str) -> Result<Url, String> {
    let address = address.as_deref().ok_or_else(|| format!("its configuration has no {name}"))?;
    secure_url(address).map_err(|_| format!("its {name} is neither https nor on this machine"))
}

fn escape(text: &str) -> String {
    form_urlencoded::byte_serialize(text.as_bytes()).collect()
}

impl OidcProvider {
    /// A provider that is down must not keep the server from starting.
    pub fn new(settings: OidcSettings) -> Result<Self, String> {
        secure_url(&settings.issuer).map_err(|_| "issuer must be an https address, or one on this machine")?;
        if settings.roles.is_empty() && settings.default_role.is_none() {
            return Err("needs roles or default_role, or nobody could sign in".into());
        }
        Ok(Self { settings, discovered: Mutex::default(), redeeming: Semaphore::new(REDEEMED_AT_ONCE) })
    }

    #[cfg_attr(not(feature = "ssr"), expect(dead_code, reason = "there are no pages"))]
    pub fn label(&self) -> String {
        let host = || Some(Url::parse(&self.settings.issuer).ok()?.host_str()?.to_owned());
        self.settings.label.clone().or_else(host).unwrap_or_default()
    }

    async fn discover(&self) -> Discovery {
        let mut held = self.discovered.lock().await;
        if let Some((_, found)) = held.as_ref().filter(|(until, _)| Instant::now() < *until) {
            return found.clone();
        }
        let found = keys::configuration(&self.settings.issuer, "issuer in [oidc]").await.and_then(|configuration| {
            let keys = Keys::new(KeySource::Jwks(secure_url(&configuration.jwks_uri)?))?;
            Ok(Arc::new((configuration, keys)))
        });
        *held = Some((Instant::now() + if found.is_ok() { DISCOVERY_KEPT } else { FAILURE_KEPT }, found.clone()));
        found
    }

    pub(super) async fn authorization_url(&self, flow: &Flow, redirect_uri: &str) -> Result<Url, String> {
        let (configuration, _) = &*self.discover().await?;
        // Authelia gives groups only to those who ask, and Keycloak refuses a scope that it does not have.
        let has_own_scope =
            configuration.scopes_supported.iter().flatten().any(|scope| *scope == self.settings.roles_claim);
        let is_wanted = has_own_scope && self.settings.roles_claim != "email";
        let usual = || {
            ["profile", "email"]
                .map(String::from)
                .into_iter()
                .chain(is_wanted.then(|| self.settings.roles_claim.clone()))
                .collect()
        };
        let mut scopes: Vec<String> = self.settings.scopes.clone().unwrap_or_else(usual);
        scopes.retain(|scope| scope != "openid");
        scopes.insert(0, "openid".into());

        let mut url = endpoint(&configuration.authorization_endpoint, "authorization_endpoint")?;
        url.query_pairs_mut().extend_pairs([
            ("response_type", "code"),
            ("client_id", &self.settings.client_id),
            ("redirect_uri", redirect_uri),
            ("scope", &scopes.join(" ")),
            ("state", &flow.state),
            ("nonce", &flow.nonce),
            ("code_challenge", &BASE64_URL_SAFE_NO_PAD.encode(digest(&SHA256, flow.verifier.as_bytes()))),
            ("code_challenge_method", "S256"),
        ]);
        Ok(url)
    }

    /// Trades the code for what the provider says of the person.
    pub(super) async fn redeem(&self, code: &str, flow: &Flow, redirect_uri: &str) -> Result<Vouched, String> {
        let _turn = self.redeeming.acquire().await;
        let (configuration, keys) = &*self.discover().await?;
        let tokens = self
            .fetch_tokens(
                configuration,
                [("code", code), ("redirect_uri", redirect_uri), ("code_verifier", &flow.verifier)],
            )
            .await?;
        let id_token = self.verify(keys, &tokens.id_token).await.map_err(|cause| format!("its ID token {cause}"))?;
        claims::check_id_token(&self.settings, &id_token, &flow.nonce)
            .map_err(|cause| format!("its ID token {cause}"))?;

        // Authelia has groups only in the user's info, and Keycloak has roles only in the access token.
        let mut sources = vec![id_token];
        if let Some(access_token) = &tokens.access_token {
            sources.extend(self.verify(keys, access_token).await.ok());
            if let Ok(url) = endpoint(&configuration.userinfo_endpoint, "userinfo_endpoint") {
                match ask_provider(|client| client.get(url).bearer_auth(access_token), "its user info").await {
                    Ok(info) => sources.push(info),
                    // Going on without their groups would give someone a wrong role.
                    Err(cause) if claims::lacks_roles(&self.settings, &sources) => return Err(cause),
                    Err(_) => {}
                }
            }
        }
        Ok(claims::read(&self.settings, sources))
    }

    async fn fetch_tokens(&self, configuration: &Configuration, grant: [(&str, &str); 3]) -> Result<Tokens, String> {
        let (url, OidcSettings { client_id, client_secret, .. }) =
            (endpoint(&configuration.token_endpoint, "token_endpoint")?, &self.settings);
        let methods = configuration.token_endpoint_auth_methods_supported.as_ref();
        let takes_basic = methods.is_none_or(|methods| methods.iter().any(|method| method == "client_secret_basic"));
        let in_header = client_secret.as_deref().filter(|_| takes_basic);
        let mut fields = [&[("grant_type", "authorization_code")], &grant[..]].concat();
        if in_header.is_none() {
            fields.push(("client_id", client_id));
            fields.extend(client_secret.as_deref().map(|secret| ("client_secret", secret)));
        }
        let form = form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish();
        let request = |client: &Client| {
            let request = client.post(url).header(header::CONTENT_TYPE, "application/x-www-form-urlencoded").body(form);
            match in_header {
                Some(secret) => request.basic_auth(escape(client_id), Some(escape(secret))),
                None => request,
            }
        };
        ask_provider(request, "its token endpoint").await
    }

    /// The claims of a token that the provider has signed, and that has not expired.
    async fn verify(&self, keys: &Keys, token: &str) -> Result<Value, String> {
        let header = jsonwebtoken::decode_header(token).map_err(|_| "is no signed JWT")?;
        let mut rules = Validation::new(header.alg);
        rules.validate_aud = false;
        let decode = |key: &DecodingKey| {
            jsonwebtoken::decode(token, key, &rules)
                .map(|token| token.claims)
                .map_err(|error| format!("is not valid: {error}"))
        };
        // Authentik signs with the client's secret unless it has a key.
        if let Some(secret) = self.settings.client_secret.as_ref().filter(|_| header.alg == Algorithm::HS256) {
            return decode(&DecodingKey::from_secret(secret.as_bytes()));
        }
        keys.look_for(header.kid.as_deref(), header.alg).await;
        let known = keys.matching(header.kid.as_deref(), header.alg).unwrap_or_default();
        known
            .iter()
            .map(|key| decode(&key.key))
            .reduce(Result::or)
            .unwrap_or_else(|| Err("is signed with an unknown key".into()))
    }
}
