//! Version 2: what it adds to version 1. It is released, and so frozen.

mod alerts;
mod bars;
mod checkpoint;
mod entry;
mod instruments;
mod lists;

pub use bars::Excerpt;
pub use checkpoint::CheckpointAdditions;
pub use entry::Entry;

/// A stored enum, with its conversions from and to the type that the code uses.
macro_rules! mirror {
    ($name:ident = $theirs:ty { $($variant:ident),+ }) => {
        #[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
        pub enum $name { $($variant),+ }

        impl From<$theirs> for $name {
            fn from(value: $theirs) -> Self {
                match value { $(<$theirs>::$variant => Self::$variant),+ }
            }
        }

        impl From<$name> for $theirs {
            fn from(value: $name) -> Self {
                match value { $($name::$variant => Self::$variant),+ }
            }
        }
    };
}
use mirror;
