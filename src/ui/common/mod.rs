//! What several features use.

pub mod api;
pub mod browser;
mod combobox;
mod controls;
pub mod escape;
pub mod format;
pub mod forms;
pub mod locale;
mod rows;
pub mod storage;
pub mod typed;
pub mod url;
mod work;

pub use combobox::{Combobox, Suggestion};
pub use controls::{ActionOutcome, Choice, Modal, RemoveButton, Reply};
pub use rows::Rows;
pub use work::{Listed, Work};
