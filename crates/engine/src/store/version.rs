//! The version of the store's tables.

/// Of the format.
pub const VERSION: i32 = 3;
