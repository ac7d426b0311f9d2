//! Takes a cancelled trade out of its candles.

use jiff::Timestamp;
use rust_decimal::Decimal;
use tickwire_model::{Adjustments, Bar, Basis, Interval, Span, Tick, market::Calendar, tick::TickKind, time};

use crate::{BarStore, splits::scaled};

/// Returns how many candles it changed.
pub fn withdraw<S: BarStore>(
    bar_store: &mut S,
    mut calendar: Calendar,
    adjustments: &Adjustments,
    trade: &Tick,
    others: &[Tick],
) -> Result<usize, S::Error> {
    let Some(when) = trade.time else { return Ok(0) };
    let starts = calendar.starts(when);
    let as_bar = |tick: &Tick| {
        let session = calendar.place(tick.time?, None, tick.session).session;
        let bar = Bar::new(starts[0], Span::flat(tick.price, tick.time?), None).in_session(session);
        Some(Bar { basis: Basis::Traded, ..bar })
    };
    let (mut parts, mut changed): (Vec<_>, _) = (others.iter().filter_map(as_bar).collect(), 0);
    for (interval, start) in Interval::ALL.into_iter().zip(starts) {
        if let Some(held) = bar_store.read(interval, start..start + 1)?.pop() {
            let sets_prices =
                trade.kind == TickKind::Trade || (trade.kind == TickKind::RangeOnly && interval == Interval::Day);
            let trade = scaled(trade, adjustments.factor(start, Basis::Traded, held.basis));
            adjustments.convert_all(&mut parts, held.basis);
            let rest = Bar::of_parts(start, parts.iter());
            let bar = if sets_prices { without_price(&held, trade.price, when, rest.as_ref()) } else { Some(held) };
            match bar {
                Some(mut bar) => {
                    let less =
                        |volume: Decimal| volume.saturating_sub(trade.size.unwrap_or_default()).max(Decimal::ZERO);
                    bar.volume = bar.volume.map(less);
                    bar_store.put(interval, &[&bar])?;
                }
                None => drop(bar_store.remove(interval, start..start + 1)?),
            }
            changed += 1;
        }
        if let Some(longer) = interval.longer() {
            parts = bar_store.read(interval, calendar.period(longer, time::floor_second(when)))?;
        }
    }
    Ok(changed)
}

/// None if the trade was all that it had.
fn without_price(held: &Bar, price: Decimal, when: Timestamp, rest: Option<&Bar>) -> Option<Bar> {
    let mend = |span: &Span, rest: Option<&Span>| mend(span, price, when, rest);
    let mut bar = Bar { prices: mend(&held.prices, rest.map(|rest| &rest.prices))?, ..held.clone() };
    bar.set_regular(held.regular().and_then(|regular| mend(regular, rest.and_then(Bar::regular))));
    Some(bar)
}

/// A candle may know more than its parts, so only the figures that the trade could have set give way to theirs.
fn mend(held: &Span, price: Decimal, when: Timestamp, rest: Option<&Span>) -> Option<Span> {
    let Some(rest) = rest else {
        let other = [held.close, held.open, held.low, held.high].into_iter().find(|figure| *figure != price)?;
        return mend(held, price, when, Some(&Span { first: held.first, ..Span::flat(other, held.last) }));
    };
    let minute = |time: Timestamp| time::floor_second(time).div_euclid(60);
    let mut span = *held;
    if held.open == price && minute(held.first) >= minute(when) {
        (span.open, span.first) = (rest.open, rest.first);
    }
    if held.close == price && minute(held.last) <= minute(when) {
        (span.close, span.last) = (rest.close, rest.last);
    }
    span.high = if held.high == price { rest.high } else { held.high }.max(span.open).max(span.close);
    span.low = if held.low == price { rest.low } else { held.low }.min(span.open).min(span.close);
    Some(span)
}
