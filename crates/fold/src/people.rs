//! The people, with their sessions and keys.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use tickwire_model::{
    limits,
    people::{Digest, Identity, Person, PersonChange, PersonEntry, PersonUpdate, Proof, Role, UserName},
};

use crate::{Board, Refusal};

#[derive(Default)]
pub struct PeopleBook {
    all: BTreeMap<UserName, Arc<Person>>,
    by_identity: HashMap<Identity, UserName>,
}

impl PeopleBook {
    /// By name.
    pub fn all(&self) -> impl ExactSizeIterator<Item = &Arc<Person>> {
        self.all.values()
    }

    pub fn get(&self, name: &str) -> Option<&Arc<Person>> {
        self.all.get(name)
    }

    pub fn with_identity(&self, identity: &Identity) -> Option<&Arc<Person>> {
        self.all.get(self.by_identity.get(identity)?)
    }

    pub(crate) fn refusal(&self, PersonEntry { name, change }: &PersonEntry, board: &Board) -> Option<Refusal> {
        let Some(person) = self.all.get(name) else {
            return match change {
                PersonChange::Add(_) if self.all.len() >= limits::PEOPLE => Some(Refusal::TooManyPeople),
                PersonChange::Add(new) => {
                    new.identity.as_ref().and_then(|identity| self.with_identity(identity)).map(|_| Refusal::NameTaken)
                }
                PersonChange::SignIn { .. } => Some(Refusal::NotSignedIn),
                _ => Some(Refusal::UnknownPerson),
            };
        };
        let unless = |holds: bool, refusal| (!holds).then_some(refusal);
        match change {
            PersonChange::Add(_) => Some(Refusal::NameTaken),
            PersonChange::Update(update) => {
                let stays_admin =
                    update.role.is_none_or(|role| role == Role::Admin) && update.is_disabled != Some(true);
                unless(stays_admin || !self.is_last_admin(person), Refusal::LastAdmin)
            }
            PersonChange::Remove => unless(!self.is_last_admin(person), Refusal::LastAdmin),
            PersonChange::SignIn { proof, session, .. } => {
                let holds = match proof {
                    Proof::Password(number) => *number == person.password_number,
                    Proof::Link(digest, _) => {
                        person.link.is_some_and(|link| link.digest == *digest && session.created < link.expires)
                    }
                    Proof::Provider(identity) => person.identity.as_ref() == Some(identity),
                };
                unless(holds && !person.is_disabled, Refusal::NotSignedIn)
            }
            PersonChange::AddKey(_) => unless(person.keys.len() < limits::KEYS, Refusal::TooManyKeys),
            PersonChange::Follow(symbols) => {
                let others = person.followed.iter().filter(|it| board.member(it).is_some() && !symbols.contains(it));
                unless(others.count() + symbols.len() <= limits::FOLLOWED, Refusal::TooManyFollowed)
            }
            PersonChange::Draw(drawing) => unless(drawing.has_room_among(&person.drawings), Refusal::TooManyDrawings),
            PersonChange::Renew(..)
            | PersonChange::EndSession(_)
            | PersonChange::RevokeKey(_)
            | PersonChange::Erase(_) => None,
        }
    }

    fn is_last_admin(&self, person: &Person) -> bool {
        person.is_working_admin() && !self.all().any(|other| other.is_working_admin() && other.name != person.name)
    }

    pub(crate) fn apply(&mut self, PersonEntry { name, change }: &PersonEntry, board: &Board) {
        let Some(person) = self.all.get_mut(name).map(Arc::make_mut) else {
            if let PersonChange::Add(new) = change {
                self.insert(Person { name: name.clone(), ..(**new).clone() }.into());
            }
            return;
        };
        match change {
            PersonChange::Add(_) => {}
            PersonChange::Update(update) => apply_update(person, update),
            PersonChange::Remove => {
                person.identity.iter().for_each(|identity| _ = self.by_identity.remove(identity));
                self.all.remove(name);
            }
            PersonChange::SignIn { proof, session, device } => {
                if let Proof::Link(_, hash) = proof {
                    set_password(person, hash, None);
                }
                person.sessions.retain(|held| held.expires > session.created);
                push_within(&mut person.sessions, session.clone(), limits::SESSIONS);
                person.devices.retain(|held| Some(held) != device.as_ref());
                device.iter().for_each(|device| push_within(&mut person.devices, *device, limits::DEVICES));
            }
            PersonChange::Renew(digest, until) => {
                person.sessions.iter_mut().filter(|it| it.digest == *digest).for_each(|it| it.expires = *until)
            }
            PersonChange::EndSession(digest) => person.sessions.retain(|session| session.digest != *digest),
            PersonChange::AddKey(key) => person.keys.push(key.clone()),
            PersonChange::RevokeKey(digest) => person.keys.retain(|key| key.digest != *digest),
            PersonChange::Follow(symbols) => {
                person.followed.retain(|symbol| board.member(symbol).is_some());
                person.followed.extend(symbols.iter().cloned());
            }
            PersonChange::Draw(drawing) => drawing.clone().put_among(&mut person.drawings),
            PersonChange::Erase(id) => person.drawings.retain(|drawing| drawing.id != *id),
        }
    }

    fn insert(&mut self, person: Arc<Person>) {
        self.by_identity.extend(person.identity.clone().map(|identity| (identity, person.name.clone())));
        self.all.insert(person.name.clone(), person);
    }

    pub(crate) fn restore(people: Vec<Arc<Person>>) -> Self {
        let mut book = Self::default();
        people.into_iter().for_each(|person| book.insert(person));
        book
    }
}

fn apply_update(person: &mut Person, update: &PersonUpdate) {
    person.role = update.role.unwrap_or(person.role);
    person.is_disabled = update.is_disabled.unwrap_or(person.is_disabled);
    if let Some(email) = &update.email {
        person.email = Some(email.clone()).filter(|email| !email.is_empty());
    }
    if let Some(hash) = &update.password_hash {
        set_password(person, hash, update.kept_session);
    }
    person.link = update.link.or(person.link);
    // Enabling them again must not bring back a session or a link that was the reason.
    if update.is_disabled == Some(true) {
        (person.sessions, person.link) = (Vec::new(), None);
    }
    person.settings.extend(update.settings.clone());
    person.settings.retain(|_, value| !value.is_empty());
}

fn set_password(person: &mut Person, hash: &str, kept_session: Option<Digest>) {
    person.password_hash = Some(hash.into());
    person.password_number = person.password_number.wrapping_add(1);
    person.link = None;
    person.sessions.retain(|session| Some(session.digest) == kept_session);
}

fn push_within<T>(all: &mut Vec<T>, new: T, most: usize) {
    all.drain(..(all.len() + 1).saturating_sub(most));
    all.push(new);
}
