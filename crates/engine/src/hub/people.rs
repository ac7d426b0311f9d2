//! Reading and changing people, and the audit trail.

use std::sync::Arc;

use tickwire_fold::{Body, Possession, Refusal};
use tickwire_model::people::{
    AuditEntry, Digest, Identity, Person, PersonChange, PersonEntry, UserName, view::Belongings,
};

use super::{PublishError, context::HubContext};
use crate::credentials::Credentials;

/// People, with their sessions and keys.
pub struct PeopleHandle<'a>(pub(super) &'a Arc<HubContext>);

impl PeopleHandle<'_> {
    /// By name.
    pub fn all(&self) -> Vec<Arc<Person>> {
        self.0.state().people().all().cloned().collect()
    }

    pub fn is_empty(&self) -> bool {
        self.0.state().people().all().len() == 0
    }

    pub fn get(&self, name: &UserName) -> Result<Arc<Person>, PublishError> {
        Ok(self.0.state().people().get(name.as_str()).cloned().ok_or(Refusal::UnknownPerson)?)
    }

    pub fn with_identity(&self, identity: &Identity) -> Option<Arc<Person>> {
        self.0.state().people().with_identity(identity).cloned()
    }

    pub fn with_link(&self, digest: Digest) -> Option<Arc<Person>> {
        self.0.state().people().all().find(|person| person.link.is_some_and(|link| link.digest == digest)).cloned()
    }

    pub fn credentials(&self) -> Arc<Credentials> {
        self.0.core.credentials.clone()
    }

    pub fn belongings(&self, person: &Person) -> Belongings {
        let state = self.0.state();
        let lists = state.lists().of(person.name.as_str());
        Belongings {
            lists: lists.len(),
            shared_lists: lists.iter().filter(|saved| saved.list.is_shared()).count(),
            alerts: state.alerts().of(&person.name).count(),
            keys: person.keys.len(),
            drawings: person.drawings.len(),
        }
    }

    pub async fn hand_over(&self, what: Possession, to: UserName) -> Result<(), PublishError> {
        self.0.submit(Body::HandOver(what, to), None).await.map(drop)
    }

    pub async fn change(&self, name: &UserName, change: PersonChange) -> Result<(), PublishError> {
        self.0.submit(Body::Person(PersonEntry { name: name.clone(), change }.into()), None).await.map(drop)
    }

    pub async fn add(&self, person: Person) -> Result<(), PublishError> {
        self.change(&person.name.clone(), PersonChange::Add(person.into())).await
    }

    /// The newest so many, oldest first.
    pub fn audit(&self, most: usize) -> Vec<Arc<AuditEntry>> {
        let state = self.0.state();
        let entries = state.audit().entries();
        let older = entries.len().saturating_sub(most);
        entries.skip(older).cloned().collect()
    }

    /// For the audit trail, of something that is no entry itself. Without an author it does nothing.
    pub async fn note(&self, action: &str, subject: &str) -> Result<(), PublishError> {
        if self.0.author.is_some() {
            self.0.submit(Body::Note { action: action.into(), subject: subject.into() }, None).await?;
        }
        Ok(())
    }
}
