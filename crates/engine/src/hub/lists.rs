//! Reading and changing lists.

use std::sync::Arc;

use jiff::Timestamp;
use tickwire_fold::{Body, Receipt, SavedList};
use tickwire_model::{
    Invalid, ListEdit,
    invalid::{InvalidKind, quoted},
};

use super::{PublishError, context::HubContext};

/// Lists of symbols, with their holdings.
pub struct ListsHandle<'a>(pub(super) &'a Arc<HubContext>);

impl ListsHandle<'_> {
    /// In the user's order.
    pub fn all(&self) -> Vec<Arc<SavedList>> {
        self.0.state().lists().all().to_vec()
    }

    pub fn get(&self, name: &str) -> Result<Arc<SavedList>, Invalid> {
        let absent =
            || Invalid::new("list", format!("there is none named {}", quoted(name))).of_kind(InvalidKind::Absent);
        self.0.state().lists().get(name).cloned().ok_or_else(absent)
    }

    /// The receipt's id is the list's new version.
    pub async fn edit(&self, edit: ListEdit) -> Result<Receipt, PublishError> {
        self.0.submit(Body::List { received: Timestamp::now(), edit }, None).await
    }
}
