//! The lists as the page knows them.

use leptos::prelude::*;
use tickwire_model::{
    Grant, List,
    list::{self, Heading},
};

use super::saving::{SaveQueue, UnsavedEdit};
use crate::ui::{
    bootstrap::ListsData,
    common::escape,
    connection::PageConnection,
    page::{Site, Toasts},
};

#[derive(Clone, Copy)]
pub struct PageLists {
    pub headings: RwSignal<Vec<Heading>>,
    /// The page's list, with the edits that are on their way. None on the whole board, and once it is deleted.
    pub shown: RwSignal<Option<List>>,
    pub is_editing: RwSignal<bool>,
    /// Those that failed. They count nowhere until they are sent again.
    pub(super) unsaved: RwSignal<Vec<UnsavedEdit>>,
    pub(super) queue: StoredValue<SaveQueue>,
    pub(super) undo: Option<Callback<()>>,
    pub(super) site: Site,
    pub(super) toasts: Toasts,
    pub(super) connection: PageConnection,
    name: StoredValue<Option<String>>,
}

impl PageLists {
    pub fn new(ListsData { version, headings, shown }: ListsData) -> Self {
        let (name, list) = shown.unzip();
        let lists = Self {
            headings: RwSignal::new(headings),
            shown: RwSignal::new(list.clone()),
            is_editing: RwSignal::new(false),
            unsaved: RwSignal::default(),
            queue: StoredValue::new(SaveQueue::new(list, version)),
            undo: None,
            site: expect_context(),
            toasts: expect_context(),
            connection: expect_context(),
            name: StoredValue::new(name),
        };
        Self { undo: Some(Callback::new(move |()| lists.undo())), ..lists }
    }

    pub fn name(self) -> Option<String> {
        self.name.get_value()
    }

    pub fn title(self) -> String {
        self.shown
            .read()
            .as_ref()
            .map(|list| list.title.clone())
            .or_else(|| self.name())
            .unwrap_or_else(|| "Board".into())
    }

    /// Whether the visitor may change the page's list.
    pub fn may_edit(self) -> bool {
        let (visitor, name) = (self.site.visitor, self.name().unwrap_or_default());
        let grant = Grant {
            manages: visitor.may_manage,
            keeps_own: visitor.keeps_own,
            person: self.site.person(),
            ..Grant::default()
        };
        self.shown.read().as_ref().is_some_and(|list| grant.edits_list(&name, list))
    }

    /// Whose the page's list is.
    pub fn owner(self) -> Option<String> {
        list::owner_of(&self.name()?).map(Into::into)
    }

    pub fn is_another_person_s(self) -> bool {
        self.owner().is_some_and(|owner| self.site.person().is_none_or(|person| person.as_str() != owner))
    }

    /// The lists that have the same owner as this one, or like it none.
    pub fn beside(self, name: &str) -> Vec<Heading> {
        self.headings
            .read()
            .iter()
            .filter(|other| list::owner_of(&other.name) == list::owner_of(name))
            .cloned()
            .collect()
    }

    /// Among those.
    pub fn place(self, name: &str) -> usize {
        self.beside(name).iter().position(|heading| heading.name == name).unwrap_or_default()
    }

    /// In the API.
    pub(super) fn path(self, name: &str) -> String {
        self.site.path(&format!("/lists/{}", escape::escaped(name)))
    }
}
