//! A row's time.

use jiff::SignedDuration;
use tickwire_model::{invalid::quoted, time};

use super::candidates::Candidates;
use crate::{
    DateOrder, FileRefusal,
    layout::{DaySource, Layout},
    refusal::Fix,
    values::{Moment, Stamp, TimeReader},
};

/// Only the day comes first before dots.
pub fn is_dotted(day: &str) -> bool {
    day.split(' ').next().is_some_and(|day| day.matches('.').count() >= 2)
}

/// `230201` and then `230202` are two days, since nobody writes one day of each year that way.
pub fn packed_order(layout: &Layout<'_>) -> Option<DateOrder> {
    let DaySource::Column(column) = layout.times.day else { return None };
    let days: Vec<_> = layout
        .sample
        .cells(column)
        .filter(|day| day.len() == 6 && day.bytes().all(|byte| byte.is_ascii_digit()))
        .collect();
    let changes = || days.windows(2).filter(|pair| pair[0] != pair[1]);
    let in_one_month = changes().filter(|pair| pair[0][..4] == pair[1][..4]).count();
    // Or they could be months, as `201201` and `201202` are.
    let are_months = days.iter().all(|day| matches!(&day[..2], "19" | "20") && &day[4..] <= "12");
    (2 * in_one_month > changes().count() && !are_months).then_some(DateOrder::Ymd)
}

/// The hour that was read last. Most rows share theirs with the one before, and then only the minutes and seconds
/// need reading.
#[derive(Default)]
pub struct LastHour {
    /// The date's own cell, the text up to the minutes, and that after the seconds.
    texts: [String; 3],
    start: Option<Stamp>,
}

/// As `LastHour` has them, and the time since the hour began.
fn parts<'a>(day: &'a str, time: &'a str) -> Option<([&'a str; 3], SignedDuration)> {
    let (day, text) = if time.is_empty() { ("", day) } else { (day, time) };
    let (head, rest) = text.split_at(text.bytes().position(|byte| byte == b':')? + 1);
    let two = |tens: u8, ones: u8| i64::from(tens - b'0') * 10 + i64::from(ones - b'0');
    let (seconds, mut length) = match *rest.as_bytes() {
        [a @ b'0'..=b'5', b @ b'0'..=b'9', b':', c @ b'0'..=b'5', d @ b'0'..=b'9', ..] => {
            (two(a, b) * 60 + two(c, d), 5)
        }
        [a @ b'0'..=b'5', b @ b'0'..=b'9'] | [a @ b'0'..=b'5', b @ b'0'..=b'9', b' ', ..] => (two(a, b) * 60, 2),
        _ => return None,
    };
    let mut nanos = 0;
    if length == 5 && rest.as_bytes().get(5) == Some(&b'.') {
        let digits = rest[6..].bytes().take_while(u8::is_ascii_digit).take(9);
        (nanos, length) =
            digits.fold((0, 6), |(nanos, length), digit| (nanos * 10 + i32::from(digit - b'0'), length + 1));
        nanos *= 10_i32.pow(15 - length as u32);
    }
    let tail =
        Some(&rest[length..]).filter(|tail| !tail.starts_with(|c: char| c.is_ascii_digit() || ":,.".contains(c)))?;
    Some(([day, head, tail], SignedDuration::new(seconds, nanos)))
}

impl LastHour {
    pub fn read(
        &mut self,
        line: u32,
        (day, time): (&str, &str),
        clock: &TimeReader,
        orders: &mut Candidates<DateOrder>,
    ) -> Result<Stamp, FileRefusal> {
        let parts = parts(day, time);
        let known = self.start.zip(parts).filter(|(_, (texts, _))| self.texts == *texts);
        let stamp = match known
            .and_then(|(start, (_, since))| Some(Stamp { time: start.time.checked_add(since).ok()?, ..start }))
        {
            Some(stamp) => stamp,
            None => {
                let stamp = read_whole(line, (day, time), clock, orders)?;
                // Midnight has rules of its own, on the nights when the clocks change then.
                let is_midnight = |since| {
                    (stamp.time.as_second() + i64::from(stamp.offset)) % 86_400 == 0 && since == SignedDuration::ZERO
                };
                if let Some((texts, since)) = parts.filter(|(_, since)| !is_midnight(*since)) {
                    texts.into_iter().zip(&mut self.texts).for_each(|(text, kept)| text.clone_into(kept));
                    self.start = stamp.time.checked_sub(since).ok().map(|time| Stamp { time, ..stamp });
                }
                stamp
            }
        };
        time::check(stamp.time, clock.now)
            .map_err(|cause| format!("{cause}; check --timezone, --date-order and --columns"))?;
        Ok(stamp)
    }
}

fn read_whole(
    line: u32,
    (day, time): (&str, &str),
    clock: &TimeReader,
    orders: &mut Candidates<DateOrder>,
) -> Result<Stamp, FileRefusal> {
    // After a year or an epoch time, every order reads alike.
    let is_year_first =
        clock.epoch_unit.is_some() || matches!(day.bytes().take_while(u8::is_ascii_digit).count(), 4 | 9..);
    let known = is_year_first.then(|| clock.parse(day, time, DateOrder::Ymd)).flatten();
    let moment = known.or_else(|| orders.read((line, day), || is_dotted(day), |order| clock.parse(day, time, order)));
    let shown = || quoted(format!("{day} {time}").trim_end());
    match (moment, orders.narrowed_at) {
        (Some(Moment::At(stamp)), _) => Ok(stamp),
        (Some(Moment::Never), _) => Err(FileRefusal::new(
            format!("{} fell out when the clocks went forward; give the file's zone with --timezone", shown()),
            Fix::Utc,
        )),
        _ if !clock.reads(day, time) => Err(format!("{} is not a date or a time", shown()).into()),
        (None, Some(other)) => Err(format!("{} has day and month in another order than line {other}", shown()).into()),
        (None, None) => Err(format!("{} does not fit --date-order", shown()).into()),
    }
}
