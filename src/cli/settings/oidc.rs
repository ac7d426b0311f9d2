//! `[oidc]`.

use std::collections::BTreeMap;

use serde::Deserialize;
use tickwire_model::people::Role;

use super::text::SettingText;
use crate::http::people::oidc::{OidcProvider, OidcSettings};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OidcSection {
    issuer: SettingText,
    client_id: SettingText,
    client_secret: Option<SettingText>,
    label: Option<SettingText>,
    scopes: Option<Vec<String>>,
    roles_claim: Option<SettingText>,
    #[serde(default)]
    roles: BTreeMap<String, Role>,
    default_role: Option<Role>,
}

impl OidcSection {
    pub fn into_provider(self) -> Result<OidcProvider, String> {
        OidcProvider::new(OidcSettings {
            issuer: self.issuer.0,
            client_id: self.client_id.0,
            client_secret: self.client_secret.map(|secret| secret.0).filter(|secret| !secret.is_empty()),
            label: self.label.map(|label| label.0),
            scopes: self.scopes,
            roles_claim: self.roles_claim.map_or_else(|| "groups".into(), |claim| claim.0),
            roles: self.roles,
            default_role: self.default_role,
        })
    }
}
