//! What candles a symbol has, so that its chart can open on some.

use tickwire_model::{Interval, Symbol, depth::Depth, time::ALL_TIME};

use super::core::Core;
use crate::{archive::PeriodEnd, log::Unavailable};

const DAYS: usize = 5;

pub fn depth(core: &Core, symbol: &Symbol) -> Result<Depth, Unavailable> {
    let days = core.page(symbol, Interval::Day, &ALL_TIME, PeriodEnd::Newest, DAYS)?.bars;
    let mut depth = Depth {
        days: days.iter().map(|day| day.start).collect(),
        is_daily: days.len() > 1 && days.iter().all(|day| day.prices.first == day.prices.last),
        ..Depth::default()
    };
    for interval in Interval::ALL {
        let at =
            |end| core.page(symbol, interval, &ALL_TIME, end, 1).map(|page| page.bars.first().map(|bar| bar.start));
        depth.spans[interval as usize] = at(PeriodEnd::Oldest)?.zip(at(PeriodEnd::Newest)?);
    }
    Ok(depth)
}
