//! What a chart shows: the days of a range, the interval that covers them, and where candles are missing.

mod candles;
mod missing;
mod plan;

pub use candles::{ChartCandle, ChartCandles, Room};
pub use missing::Missing;
pub use plan::{ChartRange, DAYS_SURVEYED, Depth, Plan};
