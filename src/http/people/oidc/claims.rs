//! What a provider's claims say of a person, in the forms that providers write them.

use serde_json::Value;
use tickwire_model::people::{Identity, Role, check_email};

use super::OidcSettings;
use crate::http::access::provider::{find, items};

/// The standard's limit.
const SUBJECT_BYTES: usize = 255;

pub struct Vouched {
    pub identity: Identity,
    /// Only a wish, for someone new.
    pub name: String,
    pub email: Option<String>,
    /// None turns them away.
    pub role: Option<Role>,
}

/// An error completes "its ID token ...".
pub fn check_id_token(settings: &OidcSettings, claims: &Value, nonce: &str) -> Result<(), &'static str> {
    let (text, audiences) = (|name: &str| claims[name].as_str(), items(&claims["aud"], &[]));
    let client = settings.client_id.as_str();
    // Google may leave the scheme out.
    let is_ours = |issuer: &str| issuer == settings.issuer || settings.issuer.strip_prefix("https://") == Some(issuer);
    if !text("iss").is_some_and(is_ours) {
        Err("is from another issuer")
    } else if !audiences.contains(&client) || text("azp").map_or(audiences.len() > 1, |party| party != client) {
        Err("is for another client")
    } else if text("nonce") != Some(nonce) {
        Err("is from another sign-in")
    } else if !text("sub").is_some_and(|subject| (1..=SUBJECT_BYTES).contains(&subject.len())) {
        Err("names nobody")
    } else {
        Ok(())
    }
}

pub fn lacks_roles(settings: &OidcSettings, sources: &[Value]) -> bool {
    !settings.roles.is_empty() && sources.iter().all(|claims| find(claims, &settings.roles_claim).is_none())
}

/// The first of the sources is the ID token. The others count only if they are of the same subject.
pub fn read(settings: &OidcSettings, mut sources: Vec<Value>) -> Vouched {
    let subject = sources.first().and_then(|token| token["sub"].as_str()).unwrap_or_default().to_owned();
    sources.retain(|claims| claims["sub"] == subject);
    let text = |name: &str| sources.iter().find_map(|claims| claims[name].as_str());
    let is_verified = |claims: &&Value| claims["email_verified"] == true || claims["email_verified"] == "true";
    let email = sources.iter().filter(is_verified).find_map(|claims| claims["email"].as_str());

    let claimed =
        sources.iter().filter_map(|claims| find(claims, &settings.roles_claim)).flat_map(|claim| items(claim, &[]));
    let values: Vec<_> = if settings.roles_claim == "email" { email.into_iter().collect() } else { claimed.collect() };
    // Keycloak writes a group as a path.
    let role_of = |value: &&str| settings.roles.get(*value).or_else(|| settings.roles.get(value.strip_prefix('/')?));
    let name = text("preferred_username").or(text("email")).or(text("name")).unwrap_or(&subject);
    Vouched {
        name: name.split('@').next().unwrap_or(name).into(),
        email: email.filter(|email| check_email(email).is_ok()).map(Into::into),
        role: values.iter().filter_map(role_of).max().copied().or(settings.default_role),
        identity: Identity { issuer: settings.issuer.clone(), subject },
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn settings(roles_claim: &str) -> OidcSettings {
        let roles = [("traders", Role::Editor), ("it", Role::Admin), ("ann@example.com", Role::Admin)];
        OidcSettings {
            issuer: "https://id.example.com".into(),
            client_id: "tickwire".into(),
            client_secret: None,
            label: None,
            scopes: None,
            roles_claim: roles_claim.into(),
            roles: roles.map(|(value, role)| (value.into(), role)).into(),
            default_role: None,
        }
    }

    #[test]
    fn an_id_token_must_be_for_this_client_and_this_sign_in() {
        let sound = json!({"iss": "https://id.example.com", "aud": "tickwire", "nonce": "n", "sub": "1"});
        for (change, is_sound) in [
            (json!({"iss": "id.example.com"}), true),
            (json!({"aud": ["tickwire"]}), true),
            (json!({"aud": ["tickwire", "api"], "azp": "tickwire"}), true),
            (json!({"aud": ["tickwire", "api"]}), false),
            (json!({"azp": "api"}), false),
            (json!({"aud": "api"}), false),
            (json!({"iss": "https://id.example.com/other"}), false),
            (json!({"nonce": null}), false),
            (json!({"sub": ""}), false),
        ] {
            let mut claims = sound.clone();
            claims.as_object_mut().unwrap().extend(change.as_object().unwrap().clone());
            assert_eq!(check_id_token(&settings("groups"), &claims, "n").is_ok(), is_sound, "{change}");
        }
    }

    #[test]
    fn the_highest_role_counts_from_whichever_source_is_of_the_same_subject() {
        for (claim, second, role) in [
            ("groups", json!({"sub": "1", "groups": ["/traders", "sales"]}), Some(Role::Editor)),
            ("groups", json!({"sub": "1", "groups": ["it", "traders"]}), Some(Role::Admin)),
            ("groups", json!({"sub": "1", "groups": ["/sales/it", "it staff"]}), None),
            ("groups", json!({"sub": "2", "groups": ["it"]}), None),
            ("realm_access.roles", json!({"sub": "1", "realm_access": {"roles": ["traders"]}}), Some(Role::Editor)),
            ("email", json!({"sub": "1", "email": "ann@example.com", "email_verified": true}), Some(Role::Admin)),
            ("email", json!({"sub": "1", "email": "ann@example.com"}), None),
        ] {
            assert_eq!(read(&settings(claim), vec![json!({"sub": "1"}), second.clone()]).role, role, "{second}");
        }
    }
}
