//! What several features use.

pub mod api;
pub mod browser;
mod combobox;
mod controls;
pub mod escape;
pub mod format;
pub mod forms;
mod handle;
pub mod later;
pub mod locale;
mod rows;
pub mod storage;
pub mod typed;
pub mod url;
mod work;

pub use combobox::{Combobox, Suggestion};
pub use controls::{ActionOutcome, Choice, Menu, Modal, RemoveButton, Reply, close_menu, close_modal};
pub use handle::Handle;
pub use rows::Rows;
pub use work::{Listed, Work};
