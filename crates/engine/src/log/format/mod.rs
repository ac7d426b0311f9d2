//! The stored formats. Everything stored starts with the number of its version.
//!
//! Version 3 is CBOR with tagged fields, and its tags stand on the types themselves. Versions 1 and 2 are postcard,
//! which goes by position, so they have frozen types of their own here.

mod archive_index;
mod codec;
mod objects;
mod record;
mod scalar;
mod v1;
mod v2;

pub use archive_index::ArchiveIndex;
pub use codec::{Format, Unreadable, VERSION};
pub use objects::{
    decode_archive_index, decode_archive_part, decode_checkpoint, decode_entry, differences, digest,
    encode_archive_index, encode_archive_part, encode_checkpoint, encode_entry, encode_epoch,
};
pub use record::{Manifest, Pointer, Record};
