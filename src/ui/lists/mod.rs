//! Lists: choosing one, adding symbols to it, and editing it.

mod access;
mod add;
mod deleted;
mod editor;
mod field;
mod preview;
mod saving;
mod state;
mod tabs;
mod unsaved;

pub use add::AddSymbol;
pub use deleted::DeletedLists;
pub use editor::ListEditor;
pub use state::PageLists;
pub use tabs::ListTabs;
pub use unsaved::UnsavedEdits;
