//! What an identity provider's tokens must say, in the forms that providers write it.

use std::sync::Arc;

use serde_json::Value;

use super::keys::Keys;

pub struct IdentityProvider {
    pub keys: Arc<Keys>,
    pub issuer: String,
    /// Any one will do.
    pub audiences: Vec<String>,
    /// The claims that hold scopes. If empty, they are `scope` and `scp`.
    pub scope_claims: Vec<String>,
    /// What comes before the name of each scope.
    pub scope_prefix: String,
}

impl IdentityProvider {
    pub fn check(&self, claims: &Value) -> Result<(), String> {
        let text = |name: &str| claims[name].as_str();
        let is_ours = |name: &str| self.audiences.iter().any(|ours| ours == name);
        // The same keys sign ID tokens, which say who someone is and not what they may do.
        let is_id_token = text("token_use").is_some_and(|kind| kind != "access") || text("typ") == Some("ID");
        // Cognito names only the client. Keycloak without an audience mapper lists every client but that one.
        let client = match (items(&claims["aud"], &[]).as_slice(), text("token_use"), text("typ")) {
            ([], Some("access"), _) => text("client_id"),
            (_, _, Some("Bearer")) => text("azp"),
            _ => None,
        };
        if claims["iss"].is_null() {
            Err("the token has no iss claim".into())
        } else if !items(&claims["iss"], &[]).contains(&&*self.issuer) {
            Err("the token is from another issuer".into())
        } else if is_id_token && self.keys.is_fetched() {
            Err("this is an ID token; send the access token".into())
        } else if items(&claims["aud"], &[]).into_iter().chain(client).any(is_ours) {
            Ok(())
        } else if claims["aud"].is_null() && client.is_none() {
            Err("the token has no aud claim".into())
        } else {
            Err("the token is for another audience".into())
        }
    }

    pub fn scopes<'a>(&self, claims: &'a Value) -> Vec<&'a str> {
        let named =
            self.scope_claims.iter().filter_map(|path| find(claims, path)).flat_map(|claim| items(claim, &[' ', ',']));
        let scopes: Vec<_> = if self.scope_claims.is_empty() { usual_scopes(claims) } else { named.collect() };
        scopes.into_iter().filter_map(|scope| scope.strip_prefix(&self.scope_prefix)).collect()
    }
}

pub fn usual_scopes(claims: &Value) -> Vec<&str> {
    ["scope", "scp"].into_iter().flat_map(|name| items(&claims[name], &[' ', ','])).collect()
}

/// A claim that issuers write as a list or as one text.
pub fn items<'a>(claim: &'a Value, separators: &[char]) -> Vec<&'a str> {
    match claim {
        Value::String(text) => text.split(separators).collect(),
        list => list.as_array().into_iter().flatten().filter_map(Value::as_str).collect(),
    }
}

/// Follows a path such as `realm_access.roles`. A name may hold dots itself, as a URL does.
pub fn find<'a>(claims: &'a Value, path: &str) -> Option<&'a Value> {
    let inner = |(dot, _)| find(claims.get(&path[..dot])?, &path[dot + 1..]);
    claims.get(path).or_else(|| path.match_indices('.').find_map(inner))
}
