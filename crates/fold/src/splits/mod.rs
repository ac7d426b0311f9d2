//! Splits change no stored figure. Bars, holdings and alert levels say which shares they were given in, and what is
//! shown is derived from that and the splits. So their order does not matter, and taking one back restores every digit.

mod board;
mod index;
mod register;
mod row;

pub use index::SplitIndex;
pub use register::{AsOf, RecordedSplit, SplitRegister};
pub use row::{GivenPrice, GivenPrices, scaled};
