//! The random secrets behind sessions, keys and links. Only their digests are stored.

use ring::digest::SHA256;
use tickwire_model::people::Digest;

use super::token::random_secret;

/// Its prefix tells a secret from a token, and lets a scanner find one that has leaked.
#[derive(Clone, Copy, PartialEq)]
pub enum SecretKind {
    Session,
    Key,
    Link,
    Device,
}

impl SecretKind {
    fn prefix(self) -> &'static str {
        ["tws_", "twk_", "twl_", "twd_"][self as usize]
    }

    pub fn generate(self) -> (String, Digest) {
        let secret = format!("{}{}", self.prefix(), random_secret());
        let digest = digest(&secret);
        (secret, digest)
    }

    /// None for anything else.
    pub fn digest_of(self, text: &str) -> Option<Digest> {
        text.starts_with(self.prefix()).then(|| digest(text))
    }
}

/// Of a session or a key.
pub fn credential_digest(text: &str) -> Option<Digest> {
    SecretKind::Session.digest_of(text).or_else(|| SecretKind::Key.digest_of(text))
}

/// A fast hash will do, since there are 256 random bits to guess.
fn digest(secret: &str) -> Digest {
    let digest = ring::digest::digest(&SHA256, secret.as_bytes());
    Digest(std::array::from_fn(|index| digest.as_ref()[index]))
}
