//! What a US trade's conditions let it set.

use jiff::Timestamp;
use tickwire_model::{
    Session, Tick,
    market::{Calendar, Market, MarketHours},
    tick::TickKind,
};

/// Finnhub's own numbers, by the tape's letters.
const FINNHUB: [(&str, &[&str]); 18] = [
    ("W", &["3"]),
    ("C", &["5"]),
    ("G", &["9"]),
    ("H", &["10"]),
    ("I", &["12"]),
    ("M", &["16"]),
    ("N", &["17"]),
    ("Q", &["20"]),
    ("P", &["21"]),
    ("R", &["22"]),
    ("T", &["24"]),
    ("U", &["25"]),
    ("V", &["26"]),
    ("Z", &["30"]),
    ("4", &["32"]),
    ("6", &["35", "36"]),
    ("7", &["37"]),
    ("9", &["39"]),
];

/// None for one that changes nothing about a trade.
pub fn from_finnhub(code: &str) -> Option<&'static str> {
    FINNHUB.iter().find(|(_, codes)| codes.contains(&code)).map(|(letter, _)| *letter)
}

pub fn new_york() -> Calendar {
    Market::new("XNYS", &MarketHours::default())
        .map_or_else(|_| Calendar::new(jiff::tz::TimeZone::UTC), |market| Calendar::of(market.into()))
}

/// The strictest condition wins. None for a print that restates another, such as an official close.
pub fn apply<T: AsRef<str>>(trade: Tick, conditions: &[T], tape: &str, calendar: &Calendar) -> Option<Tick> {
    let has = |codes: &str| conditions.iter().any(|code| code.as_ref().len() == 1 && codes.contains(code.as_ref()));
    // On Nasdaq's tape, B is a bunched trade and no average price.
    let is_average = has("B") && matches!(tape, "A" | "B");
    let (is_out_of_order, is_extended) = (has("GPZ4"), has("T"));
    let sets_no_price = has("WCINRUHV7") || is_average || (is_extended && (is_out_of_order || has("9")));
    if has("MQ") || (has("9") && sets_no_price) {
        return None;
    } else if has("9") {
        return Some(Tick { kind: TickKind::DayClose, size: None, ..trade });
    }
    let kind = match (sets_no_price, is_out_of_order) {
        (true, _) => TickKind::VolumeOnly,
        (false, true) => TickKind::RangeOnly,
        (false, false) => TickKind::Trade,
    };
    let session = match kind {
        TickKind::Trade if is_extended => Some(outside_hours(trade.time.unwrap_or_else(Timestamp::now), calendar)),
        // The closing auction may print long after the close.
        TickKind::Trade if has("6") => Some(Session::Regular),
        _ => None,
    };
    Some(Tick { kind, session, ..trade })
}

fn outside_hours(time: Timestamp, calendar: &Calendar) -> Session {
    let day = calendar.market().and_then(|market| market.day(calendar.date(time)));
    let is_nearer_the_close = day.is_some_and(|day| time.duration_since(day.open) > day.close.duration_since(time));
    if is_nearer_the_close { Session::Post } else { Session::Pre }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_strictest_condition_wins() {
        for (codes, tape, clock, expected) in [
            ("@F", "C", "15:00", "Trade None"),
            ("B", "C", "15:00", "Trade None"),
            ("B", "A", "15:00", "VolumeOnly None"),
            ("@I", "C", "15:00", "VolumeOnly None"),
            ("@4", "C", "15:00", "RangeOnly None"),
            ("4W", "C", "15:00", "VolumeOnly None"),
            ("T", "A", "13:30", "Trade Some(Pre)"),
            ("T", "A", "20:00", "Trade Some(Post)"),
            ("TZ", "A", "21:00", "VolumeOnly None"),
            ("6X", "C", "20:07", "Trade Some(Regular)"),
            ("9", "A", "20:10", "DayClose None"),
            ("@M", "C", "20:00", "nothing"),
            ("Q", "C", "13:30", "nothing"),
        ] {
            let trade = Tick::new("A".parse().unwrap(), 1.into()).at(format!("2026-03-26T{clock}Z").parse().unwrap());
            let tick = apply(trade, &codes.chars().map(String::from).collect::<Vec<_>>(), tape, &new_york());
            let found = tick.map_or("nothing".into(), |tick| format!("{:?} {:?}", tick.kind, tick.session));
            assert_eq!(found, expected, "{codes} on {tape}");
        }
    }
}
