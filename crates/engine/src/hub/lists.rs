//! Reading and changing lists.

use std::sync::Arc;

use jiff::Timestamp;
use tickwire_fold::{Body, Receipt, SavedList};
use tickwire_model::{
    Grant, Invalid, ListEdit,
    invalid::{InvalidKind, quoted},
};

use super::{PublishError, context::HubContext};

/// Lists of symbols, with their holdings.
pub struct ListsHandle<'a>(pub(super) &'a Arc<HubContext>);

impl ListsHandle<'_> {
    /// A person's own in their order, then those without an owner, then those that others share.
    pub fn all(&self, grant: &Grant) -> Vec<Arc<SavedList>> {
        self.0.state().lists().seen_by(grant.person.as_ref()).cloned().collect()
    }

    /// One that is private to someone else is as good as absent.
    pub fn get(&self, name: &str, grant: &Grant) -> Result<Arc<SavedList>, Invalid> {
        let absent =
            || Invalid::new("list", format!("there is none named {}", quoted(name))).of_kind(InvalidKind::Absent);
        self.0.state().lists().get(name).filter(|saved| grant.sees_list(name, &saved.list)).cloned().ok_or_else(absent)
    }

    /// The receipt's id is the list's new version.
    pub async fn edit(&self, edit: ListEdit) -> Result<Receipt, PublishError> {
        self.0.submit(Body::List { received: Timestamp::now(), edit }, None).await
    }
}
