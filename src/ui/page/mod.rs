//! What every feature may ask of the page that it stands in.

mod clock;
mod history;
pub mod preferences;
mod site;
mod toasts;

pub use clock::PageClock;
pub use history::{keep_in_query, keep_scroll};
pub use site::Site;
pub use toasts::{ToastList, Toasts};
