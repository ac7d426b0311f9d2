//! The markets that need no settings.

use jiff::civil::{Date, Time, Weekday, date, time};

use super::{europe, holidays, rule_date::RuleDate};

pub const BUILT_IN: [&str; 19] = [
    "XNYS", "XNAS", "XLON", "XETR", "XPAR", "XTSE", "XTKS", "XASX", "FOREX", "CRYPTO", "XAMS", "XBRU", "XMIL", "XMAD",
    "XSWX", "XSTO", "XCSE", "XHEL", "XOSL",
];
/// How many of those format version 2 knows.
const IN_VERSION_2: usize = 10;

/// Users may have defined such a market themselves, and their definition stands.
pub fn is_newly_built_in(name: &str) -> bool {
    BUILT_IN[IN_VERSION_2..].contains(&name)
}

/// A market's week and hours, in its own zone.
#[derive(Clone)]
pub struct Rules {
    pub zone: String,
    /// An open that is not before the close is on the evening before.
    pub open: Time,
    pub close: Time,
    pub lunch: Option<(Time, Time)>,
    pub weekend: Vec<Weekday>,
    pub is_holiday: fn(RuleDate) -> bool,
    /// The close on a day when it is not the usual one.
    pub other_close: fn(RuleDate) -> Option<Time>,
    /// When trading before the open begins.
    pub pre: Option<Time>,
    /// When trading after hours ends. Without it, all later trades that day are regular.
    pub post: Option<Time>,
    /// How long after the close the closing auction may still print.
    pub auction_seconds: i64,
    /// From this time on, trades are the next trading day's. None is midnight.
    pub roll: Option<Time>,
}

impl Rules {
    pub fn plain(zone: &str, open: Time, close: Time) -> Self {
        Self {
            zone: zone.into(),
            open,
            close,
            lunch: None,
            weekend: vec![Weekday::Saturday, Weekday::Sunday],
            is_holiday: |_| false,
            other_close: |_| None,
            pre: None,
            post: None,
            auction_seconds: 0,
            roll: (open >= close && close != Time::MIN).then_some(close),
        }
    }
}

const fn at(hour: i8, minute: i8) -> Time {
    time(hour, minute, 0, 0)
}

fn euronext(zone: &str) -> Rules {
    Rules {
        is_holiday: europe::euronext,
        other_close: |day| europe::is_an_eve(day).then_some(at(14, 5)),
        ..Rules::plain(zone, at(9, 0), at(17, 30))
    }
}

pub fn rules(name: &str) -> Option<Rules> {
    const LONGER_DAY_IN_TOKYO: Date = date(2024, 11, 5);
    Some(match name {
        "XNYS" | "XNAS" => Rules {
            is_holiday: holidays::new_york,
            other_close: |day| holidays::new_york_half(day).then_some(at(13, 0)),
            pre: Some(at(4, 0)),
            post: Some(at(20, 0)),
            roll: Some(at(20, 0)),
            ..Rules::plain("America/New_York", at(9, 30), at(16, 0))
        },
        "XLON" => Rules {
            is_holiday: europe::london,
            other_close: |day| holidays::last_before_the_holidays(day).then_some(at(12, 30)),
            ..Rules::plain("Europe/London", at(8, 0), at(16, 30))
        },
        "XETR" => Rules {
            is_holiday: europe::frankfurt,
            other_close: |day| europe::frankfurt_half(day).then_some(at(14, 0)),
            pre: Some(at(8, 0)),
            post: Some(at(22, 0)),
            auction_seconds: 600,
            ..Rules::plain("Europe/Berlin", at(9, 0), at(17, 30))
        },
        "XPAR" => euronext("Europe/Paris"),
        "XAMS" => euronext("Europe/Amsterdam"),
        "XBRU" => euronext("Europe/Brussels"),
        "XMIL" => Rules { is_holiday: europe::milan, ..Rules::plain("Europe/Rome", at(9, 0), at(17, 30)) },
        "XMAD" => Rules {
            is_holiday: europe::madrid,
            other_close: |day| europe::is_an_eve(day).then_some(at(14, 0)),
            ..Rules::plain("Europe/Madrid", at(9, 0), at(17, 30))
        },
        "XSWX" => Rules { is_holiday: europe::zurich, ..Rules::plain("Europe/Zurich", at(9, 0), at(17, 30)) },
        "XSTO" => Rules {
            is_holiday: europe::stockholm,
            other_close: |day| europe::stockholm_half(day).then_some(at(13, 0)),
            ..Rules::plain("Europe/Stockholm", at(9, 0), at(17, 30))
        },
        "XCSE" => Rules { is_holiday: europe::copenhagen, ..Rules::plain("Europe/Copenhagen", at(9, 0), at(17, 0)) },
        "XHEL" => Rules { is_holiday: europe::helsinki, ..Rules::plain("Europe/Helsinki", at(10, 0), at(18, 30)) },
        "XOSL" => Rules {
            is_holiday: europe::oslo,
            other_close: |day| europe::oslo_half(day).then_some(at(13, 0)),
            ..Rules::plain("Europe/Oslo", at(9, 0), at(16, 20))
        },
        "XTSE" => Rules {
            is_holiday: holidays::toronto,
            other_close: |day| day.is(12, 24).then_some(at(13, 0)),
            ..Rules::plain("America/Toronto", at(9, 30), at(16, 0))
        },
        "XTKS" => Rules {
            lunch: Some((at(11, 30), at(12, 30))),
            is_holiday: holidays::tokyo,
            other_close: |day| (day.0 < LONGER_DAY_IN_TOKYO).then_some(at(15, 0)),
            ..Rules::plain("Asia/Tokyo", at(9, 0), at(15, 30))
        },
        "XASX" => Rules {
            is_holiday: holidays::sydney,
            other_close: |day| holidays::last_before_the_holidays(day).then_some(at(14, 10)),
            ..Rules::plain("Australia/Sydney", at(10, 0), at(16, 0))
        },
        "FOREX" => Rules::plain("America/New_York", at(17, 0), at(17, 0)),
        "CRYPTO" => Rules { weekend: Vec::new(), ..Rules::plain("UTC", Time::MIN, Time::MIN) },
        _ => return None,
    })
}
