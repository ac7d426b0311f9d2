//! The site's files, from where `cargo leptos` builds them.

use std::{borrow::Cow, path::PathBuf};

/// They change while the server runs.
pub const VERSION: &str = "";

pub async fn find(name: &str) -> Vec<(Option<&'static str>, Cow<'static, [u8]>)> {
    let root = PathBuf::from(std::env::var("LEPTOS_SITE_ROOT").unwrap_or_else(|_| "target/site".into()));
    if name.split('/').all(|part| !part.is_empty() && !part.starts_with('.')) {
        for path in [root.join("pkg").join(name), root.join(name)] {
            if let Ok(bytes) = tokio::fs::read(path).await {
                return vec![(None, bytes.into())];
            }
        }
    }
    Vec::new()
}
