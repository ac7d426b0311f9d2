//! Who changed what. It never holds an amount, or anything that is private to a person.

use std::{collections::VecDeque, sync::Arc};

use jiff::SignedDuration;
use tickwire_model::{
    Action, Edit, List,
    alert::{Alert, AlertEntry},
    alert_json::write_id,
    limits, list,
    people::{AuditEntry, Author, Ownership, PersonChange, PersonEntry, PersonUpdate, Proof},
};

use crate::{Body, Possession, State};

/// The batches of one import make one line.
const SAME_IMPORT: SignedDuration = SignedDuration::from_mins(1);
const PUT_CANDLES: &str = "put candles";

/// An action and its subject.
type Line = (String, String);

/// Oldest first.
#[derive(Default)]
pub struct AuditTrail(pub(crate) VecDeque<Arc<AuditEntry>>);

impl AuditTrail {
    /// Oldest first.
    pub fn entries(&self) -> impl DoubleEndedIterator<Item = &Arc<AuditEntry>> + ExactSizeIterator {
        self.0.iter()
    }

    pub(crate) fn add(&mut self, author: &Author, (action, subject): Line) {
        let is_same_import = self.0.back().is_some_and(|last| {
            (&last.who, &last.action, &last.subject) == (&author.who, &action, &subject)
                && action == PUT_CANDLES
                && author.time.duration_since(last.time) < SAME_IMPORT
        });
        if is_same_import {
            return;
        }
        if self.0.len() >= limits::AUDIT_ENTRIES {
            self.0.pop_front();
        }
        let (time, who, key) = (author.time, author.who.clone(), author.key.clone());
        self.0.push_back(AuditEntry { time, who, key, action, subject }.into());
    }
}

/// What the trail is to say of an entry that is about to be folded.
pub(crate) fn lines(body: &Body, state: &State) -> Vec<Line> {
    let line = |action: &str, subject: &str| vec![(action.into(), subject.into())];
    match body {
        Body::Edited { edit, .. } => of_edit(edit).into_iter().collect(),
        Body::Person(entry) => of_person(entry),
        Body::Note { action, subject } => line(action, subject),
        Body::RemoveChannel(name) => line("remove channel", name.as_str()),
        Body::List { edit, .. } => {
            let held = state.lists().get(&edit.name).map(|saved| &saved.list);
            match (held, &edit.list) {
                _ if list::owner_of(&edit.name).is_some()
                    && !held.into_iter().chain(&edit.list).any(List::is_shared) =>
                {
                    Vec::new()
                }
                (None, _) => line("add list", &edit.name),
                (Some(_), Some(_)) => line("change list", &edit.name),
                (Some(_), None) => line("remove list", &edit.name),
            }
        }
        Body::Alerts(AlertEntry::Add(alert)) if !is_private(alert) => line("add alert", &write_id(alert.id)),
        Body::Alerts(AlertEntry::Remove(id)) if state.alerts().get(*id).is_some_and(|alert| !is_private(alert)) => {
            line("remove alert", &write_id(*id))
        }
        Body::HandOver(Possession::List(name), to) => line("hand over list", &format!("{name} to {to}")),
        Body::HandOver(Possession::Alert(id), to) => line("hand over alert", &format!("{} to {to}", write_id(*id))),
        _ => Vec::new(),
    }
}

fn is_private(alert: &Alert) -> bool {
    alert.ownership.as_ref().is_some_and(Ownership::is_private)
}

fn of_edit(Edit { symbol, action }: &Edit) -> Option<Line> {
    let (action, day) = match action {
        Action::Put { .. } => (PUT_CANDLES, None),
        Action::Remove(_) => ("remove candles", None),
        Action::Describe(..) => ("change instrument", None),
        Action::Retire { purge: false } => ("remove instrument", None),
        Action::Retire { purge: true } => ("purge instrument", None),
        Action::Split { replaces: Some(day), .. } => ("correct split", Some(day)),
        Action::Split { split, .. } => ("add split", Some(&split.day)),
        Action::Unsplit(day) => ("remove split", Some(day)),
        Action::Fill(_)
        | Action::Withdraw { .. }
        | Action::BeginSplits(_)
        | Action::Regroup { .. }
        | Action::Reload => return None,
    };
    Some((action.into(), day.map_or_else(|| symbol.to_string(), |day| format!("{symbol} {day}"))))
}

fn of_person(PersonEntry { name, change }: &PersonEntry) -> Vec<Line> {
    let of_them = |action: String| (action, name.to_string());
    match change {
        PersonChange::Add(person) => {
            vec![of_them(format!("{} {}", if person.has_joined() { "add" } else { "invite" }, person.role.name()))]
        }
        PersonChange::Update(update) => updates(update).map(of_them).collect(),
        PersonChange::Remove => vec![of_them("remove user".into())],
        PersonChange::SignIn { proof: Proof::Link(..), .. } => vec![of_them("set password by link".into())],
        PersonChange::AddKey(key) => vec![("add key".into(), key.digest.id())],
        PersonChange::RevokeKey(digest) => vec![("revoke key".into(), digest.id())],
        PersonChange::SignIn { .. }
        | PersonChange::Renew(..)
        | PersonChange::EndSession(_)
        | PersonChange::Follow(_)
        | PersonChange::Draw(_)
        | PersonChange::Erase(_) => Vec::new(),
    }
}

fn updates(update: &PersonUpdate) -> impl Iterator<Item = String> {
    let actions = [
        update.role.map(|role| format!("make {}", role.name())),
        update.is_disabled.map(|is_disabled| if is_disabled { "disable user" } else { "enable user" }.into()),
        update.email.as_ref().map(|_| "set email".into()),
        update.password_hash.as_ref().map(|_| "set password".into()),
        update.link.map(|_| "make password link".into()),
    ];
    actions.into_iter().flatten()
}
