//! Reading and changing lists.

use std::sync::Arc;

use jiff::Timestamp;
use tickwire_fold::{Body, Receipt, SavedList, in_todays_shares};
use tickwire_model::{
    Grant, Invalid, List, ListEdit,
    invalid::{InvalidKind, quoted},
    list::Item,
    list_patch::{Change, ItemFields, ListPatch},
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

    /// Applies a patch to a list as it stands. Returns None if that changes none of its items or fields.
    pub fn patched(&self, held: &List, patch: &ListPatch) -> Result<Option<List>, PublishError> {
        let mut patch = patch.clone();
        for change in &mut patch.changes {
            let (symbol, fields, was) = match change {
                Change::Add { symbol, fields, .. } => (symbol, Some(fields), None),
                Change::Set { symbol, fields, was } => (symbol, Some(fields), Some(was)),
                Change::Remove { symbol, was } => (symbol, None, Some(was)),
                Change::Move { .. } | Change::Rename { .. } | Change::Share { .. } => continue,
            };
            // A whole holding is kept as it was given. A part of one has to be in the shares of the rest.
            let leaves_a_figure = |fields: &ItemFields| {
                let unnamed = |item: &Item| {
                    (fields.quantity.is_none() && item.quantity.is_some())
                        || (fields.cost.is_none() && item.cost.is_some())
                };
                held.item(symbol).is_some_and(unnamed)
            };
            let fields = fields.filter(|fields| patch.read_at.is_some() || leaves_a_figure(fields));
            for fields in fields.into_iter().chain(was).filter(|fields| fields.as_of.is_some()) {
                let mut given = Item::new(symbol.clone());
                fields.write_to(&mut given);
                let today = in_todays_shares(&given, patch.read_at, Timestamp::now(), self.0.state().board())?;
                (fields.quantity, fields.cost) =
                    (fields.quantity.map(|_| today.quantity), fields.cost.map(|_| today.cost));
                fields.as_of = None;
            }
        }
        let (list, undo) = patch.applied_to(held)?;
        Ok(Some(list).filter(|_| !undo.is_empty()))
    }

    /// The receipt's id is the list's new version.
    pub async fn edit(&self, edit: ListEdit) -> Result<Receipt, PublishError> {
        self.0.submit(Body::List { received: Timestamp::now(), edit }, None).await
    }
}
