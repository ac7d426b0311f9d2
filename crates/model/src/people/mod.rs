//! People: their names, their roles, and what they sign in with.

mod name;
mod person;
mod role;
pub mod settings;
mod sharing;
pub mod view;

pub use name::UserName;
pub use person::{
    AuditEntry, Author, Digest, Identity, Key, OneTimeLink, PageSettings, Person, PersonChange, PersonEntry,
    PersonUpdate, Proof, UserSession, check_email, check_password,
};
pub use role::{Role, Scope};
pub use sharing::{Ownership, Sharing};
