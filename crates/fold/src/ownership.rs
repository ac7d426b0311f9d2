//! What people own: who may change it, handing it over, and its going with them.

use std::sync::Arc;

use jiff::Timestamp;
use minicbor::{Decode, Encode};
use tickwire_model::{
    List, ListEdit,
    alert::{Alert, AlertEntry, Subject},
    list,
    people::{Author, Ownership, Sharing, UserName},
};

use crate::{LogEvent, Refusal, SavedList, State, events::EventSink};

#[derive(Debug, Clone, Encode, Decode)]
#[cbor(map)]
pub enum Possession {
    /// With the alerts on it that have no owner.
    #[n(0)]
    List(#[n(0)] String),
    #[n(1)]
    Alert(#[n(0)] u64),
}

impl State {
    /// The route has checked this too, but the list may have been made private since.
    pub(crate) fn may_edit_list(&self, edit: &ListEdit, author: Option<&Author>) -> bool {
        let Some(owner) = list::owner_of(&edit.name) else { return true };
        let person = author.and_then(|author| author.person.as_ref());
        let is_open = self.lists.get(&edit.name).is_some_and(|saved| saved.list.shared == Some(Sharing::Edit));
        let stays_open = edit.list.as_ref().is_some_and(|list| list.shared.is_none_or(|it| it == Sharing::Edit));
        self.people.get(owner).is_some() && person.is_some_and(|it| it.as_str() == owner || (is_open && stays_open))
    }

    pub(crate) fn hand_over_refusal(&self, what: &Possession, to: &UserName) -> Option<Refusal> {
        match what {
            _ if self.people.get(to.as_str()).is_none() => Some(Refusal::UnknownPerson),
            Possession::List(name) if list::owner_of(name).is_some() || self.lists.get(name).is_none() => {
                Some(Refusal::UnknownList)
            }
            Possession::List(name) => {
                let new = format!("{to}:{name}");
                self.lists.get(&new).map(|_| Refusal::ListTaken).or_else(|| self.lists.lack_of_room(&new))
            }
            Possession::Alert(id) => match self.alerts.get(*id).filter(|alert| alert.ownership.is_none()) {
                Some(alert) => self.alerts.lack_of_room_for(to, &alert.subject),
                None => Some(Refusal::UnknownAlert),
            },
        }
    }

    pub(crate) fn hand_over(
        &mut self,
        what: &Possession,
        to: &UserName,
        now: Timestamp,
        emit: &mut dyn FnMut(LogEvent<'_>),
    ) {
        let own = |alert: &Alert| Alert { ownership: Some(Ownership::private(to.clone())), ..alert.clone() };
        let old = match what {
            Possession::Alert(id) => {
                return self
                    .alerts
                    .get(*id)
                    .map(|alert| own(alert))
                    .into_iter()
                    .for_each(|it| self.alerts.replace(it, &self.lists));
            }
            Possession::List(name) => self.lists.get(name).cloned(),
        };
        let Some(old) = old else { return };
        let (name, version) = (format!("{to}:{}", old.name), self.advance());
        let list = List { shared: Some(Sharing::Private), ..old.list.clone() };
        self.alerts.follow_list(&name, [None, Some(&list)], now, &self.board);
        emit(LogEvent::List(version, &name, Some(&list)));
        let new = SavedList { name: name.clone(), list, version, ..SavedList::clone(&old) };
        self.lists.replace(&name, Some(new), None, version.position);

        let goes_along = |alert: &&Arc<Alert>| {
            let is_theirs = alert.ownership.as_ref().is_none_or(|it| it.owner == *to && it.is_private());
            is_theirs && matches!(&alert.subject, Subject::List(of) if *of == old.name)
        };
        for alert in self.alerts.on_lists().filter(goes_along).cloned().collect::<Vec<_>>() {
            self.alerts.replace(Alert { subject: Subject::List(name.clone()), ..own(&alert) }, &self.lists);
        }
        self.edit_list(&ListEdit::new(old.name.clone(), None), now, emit);
    }

    pub(crate) fn remove_belongings(&mut self, owner: &UserName, now: Timestamp, emit: &mut dyn FnMut(LogEvent<'_>)) {
        for id in self.alerts.of(owner).collect::<Vec<_>>() {
            let mut events = EventSink { head: &mut self.head, lineage: &self.lineage, emit };
            self.alerts.apply(&AlertEntry::Remove(id), &self.board, &self.lists, &mut events);
        }
        self.alerts.drop_firings_of(owner);
        let names: Vec<_> = self.lists.of(owner.as_str()).iter().map(|saved| saved.name.clone()).collect();
        names.into_iter().for_each(|name| self.edit_list(&ListEdit::new(name, None), now, emit));
        self.lists.0.owned.remove(owner);
        emit(LogEvent::PersonRemoved(owner));
    }
}
