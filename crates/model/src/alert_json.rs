//! From what users write to an alert, and from alerts and firings to what they read.

use std::{sync::Arc, time::Duration};

use jiff::{Timestamp, civil::Date};
use rust_decimal::Decimal;
use serde_json::value::RawValue;

use super::{
    Invalid, Symbol,
    alert::{Alert, Condition, Delivered, DeliveryFailure, Firing, Phase, Subject},
    alert_view::{AlertView, DeliveryView, FiringView},
    decimal,
    invalid::quoted,
    json::{self, Fields, set_once},
    limits, list,
    people::{Ownership, Sharing, UserName},
    time,
};

const LONGEST_TIME: Duration = Duration::from_secs(366 * 86_400);
const CONDITIONS: &str = "above, below, move_pct and silent_for";

pub fn write_id(id: u64) -> String {
    format!("{id:016x}")
}

pub fn parse_id(text: &str) -> Option<u64> {
    u64::from_str_radix(text, 16).ok()
}

impl Alert {
    pub fn parse(body: &[u8], id: u64, created: Timestamp, owner: Option<&UserName>) -> Result<Self, Invalid> {
        let (mut subject, mut condition, mut notify, mut repeat, mut note) = (None, None, None, None, None);
        let (mut as_of, mut shared) = (None, None);
        for (key, value) in Fields::parse(json::body_text(body)?)?.0 {
            let fault = |cause| Invalid::new(&key, cause);
            if key == "notify" {
                parse_names(value).and_then(|names| set_once(&mut notify, names)).map_err(fault)?;
                continue;
            }
            let Some(text) = json::scalar(value).map_err(fault)? else { continue };
            let mut about = |new| set_once(&mut subject, new).map_err(|_| "an alert has one symbol or one list".into());
            let mut when =
                |new| set_once(&mut condition, new).map_err(|_| format!("an alert has only one of {CONDITIONS}"));
            match &*key {
                "symbol" => Symbol::parse(&text).and_then(|symbol| about(Subject::Symbol(symbol))),
                "list" => list::parse_name(&text).and_then(|name| about(Subject::List(name))),
                "above" => parse_level(&text).and_then(|level| when(Condition::Above(level))),
                "below" => parse_level(&text).and_then(|level| when(Condition::Below(level))),
                "move_pct" => parse_size(&text).and_then(|size| when(Condition::MovePct(size))),
                "silent_for" => {
                    parse_time(&text, Duration::from_secs(1)).and_then(|time| when(Condition::SilentFor(time)))
                }
                "as_of" => time::need_day(&text).and_then(|day| set_once(&mut as_of, day)),
                "shared" if owner.is_none() => Err("is only for a person's alert".into()),
                "shared" => Sharing::parse(&text).and_then(|sharing| set_once(&mut shared, sharing)),
                "repeat" => parse_time(&text, Duration::ZERO).and_then(|time| set_once(&mut repeat, time)),
                "note" if text.len() > limits::NOTE_BYTES => {
                    Err(format!("over the limit of {} bytes", limits::NOTE_BYTES))
                }
                "note" => set_once(&mut note, Arc::<str>::from(text.trim())),
                _ => Err(format!(
                    "unknown field; an alert has symbol or list, notify, repeat, note, as_of, shared and one of {CONDITIONS}"
                )),
            }
            .map_err(fault)?;
        }
        Ok(Self {
            id,
            created,
            subject: subject.ok_or_else(|| Invalid::new("symbol", "missing; an alert needs a symbol or a list"))?,
            condition: condition.ok_or_else(|| Invalid::new("body", format!("needs one of {CONDITIONS}")))?,
            notify: notify.unwrap_or_default(),
            repeat,
            note: note.filter(|note| !note.is_empty()),
            as_of,
            ownership: owner.map(|owner| Ownership { owner: owner.clone(), shared: shared.unwrap_or_default() }),
        })
    }

    /// `condition` is its own, in the shares of the day `as_of`.
    pub fn view(&self, condition: Condition, as_of: Option<Date>, phase: Phase) -> AlertView {
        let (symbol, list, subject) = match &self.subject {
            Subject::Symbol(symbol) => (Some(symbol.to_string()), None, symbol.to_string()),
            Subject::List(name) => (None, Some(name.clone()), format!("Any of the list {name}")),
        };
        let value = |key| Some(condition.field()).filter(|(own, _)| *own == key).map(|(_, value)| value);
        AlertView {
            id: write_id(self.id),
            symbol,
            list,
            above: value("above"),
            below: value("below"),
            as_of: as_of.filter(|_| condition.level().is_some()).map(|day| day.to_string()),
            move_pct: value("move_pct"),
            silent_for: value("silent_for"),
            notify: self.notify.iter().map(ToString::to_string).collect(),
            repeat: self.repeat.map(|time| humantime::format_duration(time).to_string()),
            note: self.note.as_deref().map(Into::into),
            state: ["armed", "waiting", "fired"][phase as usize].into(),
            text: format!("{subject} {}", condition.in_words()),
            owner: self.ownership.as_ref().map(|it| it.owner.clone()),
            shared: self.ownership.as_ref().map(|it| it.shared),
            ..AlertView::default()
        }
    }
}

impl Firing {
    /// Without its deliveries.
    pub fn bare_view(&self) -> FiringView {
        FiringView {
            id: self.id.to_string(),
            alert: write_id(self.alert),
            symbol: self.symbol.clone(),
            price: self.evidence.price.map(|price| price.to_string()),
            time: self.evidence.time,
            text: self.in_words(),
            late: self.evidence.is_late,
            origin: self.origin,
            note: self.note.as_deref().map(Into::into),
            deliveries: None,
            owner: self.ownership.as_ref().map(|it| it.owner.clone()),
            shared: self.ownership.as_ref().map(|it| it.shared),
            is_of_list: self.is_of_list,
        }
    }

    /// `delivery_failure` tells what holds up a destination's queue.
    pub fn view<'a>(&self, delivery_failure: impl Fn(&str) -> Option<&'a DeliveryFailure>) -> FiringView {
        let delivery = |(destination, end): &(Arc<str>, Option<Delivered>)| {
            let (state, attempts, detail) = match (end, delivery_failure(destination)) {
                (Some(Delivered { attempts, failure }), _) => {
                    (if failure.is_some() { "failed" } else { "sent" }, *attempts, failure.as_deref())
                }
                (None, Some(DeliveryFailure { attempts, cause, .. })) => ("retrying", *attempts, Some(&**cause)),
                (None, None) => ("pending", 0, None),
            };
            DeliveryView {
                destination: destination.to_string(),
                state: state.into(),
                attempts,
                detail: detail.map(Into::into),
            }
        };
        FiringView { deliveries: Some(self.deliveries.iter().map(delivery).collect()), ..self.bare_view() }
    }
}

/// A list of names, one name, or null.
fn parse_names(value: &RawValue) -> Result<Vec<Arc<str>>, String> {
    let mut names = Vec::new();
    for name in serde_json::from_str(value.get()).unwrap_or_else(|_| vec![value]) {
        names.extend(json::scalar(name).map_err(|_| "must be a list of the destinations' names")?.map(Arc::from));
    }
    names.sort();
    names.dedup();
    Ok(names)
}

fn parse_level(text: &str) -> Result<Decimal, String> {
    decimal::check(decimal::parse(text)?)
}

fn parse_size(text: &str) -> Result<Decimal, String> {
    let size = parse_level(text)?;
    if size > Decimal::ZERO { Ok(size) } else { Err("must be above 0: it is the size of the move, up or down".into()) }
}

fn parse_time(text: &str, least: Duration) -> Result<Duration, String> {
    let time = humantime::parse_duration(text).ok().filter(|time| (least..=LONGEST_TIME).contains(time));
    time.ok_or_else(|| {
        format!("{} is not a time from {} to a year, such as 5m or 1h", quoted(text), humantime::format_duration(least))
    })
}
