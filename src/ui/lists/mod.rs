//! Lists: choosing one, adding symbols to it, and editing it.

mod access;
mod add;
mod change;
mod editor;
mod handle;
mod state;
mod tabs;

pub use add::AddSymbol;
pub use editor::ListEditor;
pub use state::PageLists;
pub use tabs::ListTabs;
