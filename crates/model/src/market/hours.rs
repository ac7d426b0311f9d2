//! A market as users define it.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::{Date, Time, Weekday};
use minicbor::{Decode, Encode};

use super::{
    built_in::{self, Rules},
    holidays::WEEKDAYS,
};
use crate::{invalid::quoted, time};

/// A new market, or more closed days for a built-in one. Times are local, as in `"09:30"`, and days are written
/// as `"2027-01-26"`.
#[derive(Debug, Clone, Default, PartialEq, Encode, Decode)]
#[cbor(map)]
#[non_exhaustive]
pub struct MarketHours {
    /// Such as `Asia/Hong_Kong`.
    #[n(0)]
    pub timezone: Option<String>,
    /// An open that is not before the close is on the evening before.
    #[n(1)]
    pub open: Option<String>,
    /// A trade at this instant is still regular.
    #[n(2)]
    pub close: Option<String>,
    /// When the lunch break begins.
    #[n(3)]
    pub break_start: Option<String>,
    /// When it ends.
    #[n(4)]
    pub break_end: Option<String>,
    /// When trading before the open begins.
    #[n(5)]
    pub pre_open: Option<String>,
    /// When trading after hours ends. Without it, all later trades that day are regular.
    #[n(6)]
    pub post_close: Option<String>,
    /// The days of the week when it is shut. The default is `["sat", "sun"]`.
    #[n(7)]
    pub weekend: Option<Vec<String>>,
    /// Holidays.
    #[n(8)]
    pub closed: Vec<String>,
    /// Days, each with the time at which it closes.
    #[n(9)]
    pub early_closes: BTreeMap<String, String>,
}

/// The days that differ from the rules.
#[derive(Default)]
pub struct Exceptions {
    pub closed: BTreeSet<Date>,
    pub early_closes: BTreeMap<Date, Time>,
}

impl MarketHours {
    pub(super) fn read(&self, name: &str) -> Result<(Rules, Exceptions), String> {
        let is_extension =
            *self == Self { closed: self.closed.clone(), early_closes: self.early_closes.clone(), ..Self::default() };
        let rules = match built_in::rules(name) {
            Some(rules) if is_extension => rules,
            Some(_) if !built_in::is_newly_built_in(name) => {
                return Err("is built in, and takes only closed and early_closes".into());
            }
            _ => self.rules()?,
        };
        let closed = self.closed.iter().map(|day| time::need_day(day)).collect::<Result<_, _>>();
        let early = |(day, close): (&String, &String)| match clock(close)? {
            close if close < rules.close && (close > rules.open || rules.open >= rules.close) => {
                Ok((time::need_day(day)?, close))
            }
            _ => Err(format!("{} is not between the open and the close", quoted(close))),
        };
        let early_closes = self.early_closes.iter().map(early).collect::<Result<_, _>>();
        let (closed, early_closes) = (closed.map_err(about("closed"))?, early_closes.map_err(about("early_closes"))?);
        Ok((rules, Exceptions { closed, early_closes }))
    }

    fn rules(&self) -> Result<Rules, String> {
        let time = |key, text: &Option<String>| text.as_deref().map(clock).transpose().map_err(about(key));
        let (Some(zone), Some(open), Some(close)) =
            (&self.timezone, time("open", &self.open)?, time("close", &self.close)?)
        else {
            return Err("needs timezone, open and close".into());
        };
        let mut rules = Rules::plain(zone, open, close);
        (rules.pre, rules.post) = (time("pre_open", &self.pre_open)?, time("post_close", &self.post_close)?);
        rules.lunch = match (time("break_start", &self.break_start)?, time("break_end", &self.break_end)?) {
            (None, None) => None,
            (Some(start), Some(end)) if open < start && start < end && end < close => Some((start, end)),
            _ => {
                return Err(
                    "a break needs break_start and break_end, in that order between the open and the close".into()
                );
            }
        };
        if rules.pre.is_some_and(|pre| pre >= open) || rules.post.is_some_and(|post| post <= close || open >= close) {
            return Err("pre_open must be before the open, and post_close after the close".into());
        }
        if rules.roll.is_some_and(|roll| roll.minute() != 0) {
            return Err("a market that opens on the evening before must close on the hour".into());
        }
        if let Some(names) = &self.weekend {
            rules.weekend =
                names.iter().map(|name| weekday(name)).collect::<Result<_, _>>().map_err(about("weekend"))?;
        }
        if WEEKDAYS.iter().all(|(_, day)| rules.weekend.contains(day)) {
            return Err("weekend: leaves no day to trade on".into());
        }
        Ok(rules)
    }
}

fn about(key: &str) -> impl Fn(String) -> String {
    move |cause| format!("{key}: {cause}")
}

fn clock(text: &str) -> Result<Time, String> {
    let read = || {
        let mut parts = text.trim().split(':').map(|part| part.parse::<i8>().ok());
        let (hour, minute) = (parts.next()??, parts.next()??);
        let hour = if (hour, minute) == (24, 0) { 0 } else { hour };
        Time::new(hour, minute, 0, 0).ok().filter(|_| parts.all(|second| second == Some(0)))
    };
    read().ok_or_else(|| format!("{} is not a time such as 09:30", quoted(text)))
}

fn weekday(text: &str) -> Result<Weekday, String> {
    let known = WEEKDAYS.iter().find(|(name, _)| text.to_ascii_lowercase().starts_with(name));
    known.map(|(_, day)| *day).ok_or_else(|| format!("{} is not a day such as sat", quoted(text)))
}
