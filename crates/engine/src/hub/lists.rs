//! Reading and changing lists.

use std::sync::Arc;

use jiff::Timestamp;
use tickwire_fold::{Body, Receipt, SavedList};
use tickwire_model::{
    Invalid, ListEdit,
    invalid::{Kind, quoted},
};

use super::{Hub, PublishError};

impl Hub {
    /// In the user's order.
    pub fn lists(&self) -> Vec<Arc<SavedList>> {
        self.core.state.lock().lists().all().to_vec()
    }

    pub fn list(&self, name: &str) -> Result<Arc<SavedList>, Invalid> {
        let absent = || Invalid::new("list", format!("there is none named {}", quoted(name))).of_kind(Kind::Absent);
        self.core.state.lock().lists().get(name).cloned().ok_or_else(absent)
    }

    /// The receipt's id is the list's new version.
    pub async fn edit_list(&self, edit: ListEdit) -> Result<Receipt, PublishError> {
        self.publish(Body::List { received: Timestamp::now(), edit }, None).await
    }
}
