//! Every session and key by its digest. It follows the fold, under a lock of its own, so that checking a request never
//! waits for an entry.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use jiff::Timestamp;
use parking_lot::RwLock;
use tickwire_model::{
    SymbolSet,
    people::{Digest, Key, Person, Role, UserName},
};

use crate::fanout::Revocation;

/// A session or a key of someone who is not disabled.
pub struct Credential {
    pub digest: Digest,
    pub owner: UserName,
    pub role: Role,
    pub created: Timestamp,
    pub expires: Option<Timestamp>,
    /// None for a session.
    pub key: Option<Key>,
    /// A key's. None is all.
    pub symbols: Option<Arc<SymbolSet>>,
    /// Is set when it ends, or its owner's role changes.
    pub revocation: Revocation,
}

#[derive(Default)]
pub struct Credentials(RwLock<Index>);

#[derive(Default)]
struct Index {
    by_digest: HashMap<Digest, Arc<Credential>>,
    by_owner: HashMap<UserName, Vec<Digest>>,
}

impl Credentials {
    /// It may have expired.
    pub fn get(&self, digest: &Digest) -> Option<Arc<Credential>> {
        self.0.read().by_digest.get(digest).cloned()
    }

    /// After a change to a person, who is None if removed. Returns whether anything was revoked.
    pub(crate) fn follow(&self, name: &UserName, person: Option<&Person>) -> bool {
        let mut index = self.0.write();
        let digests = index.by_owner.remove(name).unwrap_or_default();
        let mut before: HashMap<_, _> = digests.iter().filter_map(|it| index.by_digest.remove_entry(it)).collect();
        for mut credential in person.into_iter().filter(|person| !person.is_disabled).flat_map(of_person) {
            let digest = credential.digest;
            if let Some(held) = before.get(&digest).filter(|held| held.role == credential.role) {
                credential.revocation = held.revocation.clone();
                before.remove(&digest);
            }
            index.by_owner.entry(name.clone()).or_default().push(digest);
            index.by_digest.insert(digest, credential.into());
        }
        before.values().for_each(|ended| ended.revocation.revoke());
        !before.is_empty()
    }

    pub(crate) fn restore(&self, people: &[Arc<Person>]) {
        let names: HashSet<_> = people.iter().map(|person| &person.name).collect();
        let gone: Vec<_> = self.0.read().by_owner.keys().filter(|name| !names.contains(name)).cloned().collect();
        gone.iter().for_each(|name| _ = self.follow(name, None));
        people.iter().for_each(|person| _ = self.follow(&person.name, Some(person)));
    }
}

fn of_person(person: &Person) -> impl Iterator<Item = Credential> {
    let credential = |digest, created, expires, key: Option<&Key>| Credential {
        digest,
        owner: person.name.clone(),
        role: person.role,
        created,
        expires,
        key: key.cloned(),
        symbols: key.and_then(|key| key.symbols.as_ref()).map(|names| {
            let mut set = SymbolSet::default();
            // They were checked when the key was made. Any that cannot be read allow nothing.
            let _ = set.add(&names.join(","));
            set.into()
        }),
        revocation: Revocation::default(),
    };
    let sessions = person.sessions.iter().map(move |it| credential(it.digest, it.created, Some(it.expires), None));
    sessions.chain(person.keys.iter().map(move |key| credential(key.digest, key.created, key.expires, Some(key))))
}
