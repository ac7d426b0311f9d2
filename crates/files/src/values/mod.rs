//! The numbers, dates and times in single cells.

mod clock;
mod date;
mod face;
pub mod number;
mod zone;

pub use clock::{Moment, Stamp, TimeReader, is_time_of_day, unit_of_early_epochs, unit_of_falling_epochs};
pub use date::DateOrder;
pub use face::Face;
pub use number::DecimalMark;
pub use zone::{in_heading as zone_in_heading, of_region as zone_of_region};
