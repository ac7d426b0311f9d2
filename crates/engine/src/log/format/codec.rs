//! Versions, and the two encodings behind them.

/// The newest version. A release that adds a field or a kind of entry raises it, which is what makes an older node
/// stop where it would otherwise skip the field.
pub const VERSION: u8 = 3;

/// Which version to write.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Newest,
    /// The oldest that loses nothing, so that a cluster's older nodes keep following.
    Compatible,
}

#[derive(Debug, thiserror::Error)]
pub enum Unreadable {
    #[error("it has format version {0}, and this Tickwire reads up to {VERSION}")]
    Newer(u8),
    #[error("it starts with no format version")]
    Foreign,
    #[error("{0}")]
    Positional(#[from] postcard::Error),
    #[error("{0}")]
    Tagged(#[from] minicbor::decode::Error),
}

impl Unreadable {
    /// For bytes that start with no version that is known.
    pub(super) fn version_of(bytes: &[u8]) -> Self {
        match bytes.first() {
            // Versions stay below the first printable character, so stray text is not taken for one.
            Some(&version) if (VERSION + 1..b'\t').contains(&version) => Self::Newer(version),
            _ => Self::Foreign,
        }
    }
}

/// In the newest version.
pub fn tagged(value: &impl minicbor::Encode<()>) -> Vec<u8> {
    let mut bytes = vec![VERSION];
    // Writing to a vector cannot fail, and no stored type refuses.
    let _ = minicbor::encode(value, &mut bytes);
    bytes
}

/// In version 1 or 2, behind `start`.
pub fn positional(start: &[u8], value: &impl serde::Serialize) -> Vec<u8> {
    // Postcard fails only on sequences of unknown length, and there are none.
    postcard::to_extend(value, start.to_vec()).unwrap_or_default()
}
