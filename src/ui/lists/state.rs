//! The lists as the page knows them, and the saving of edits.

use std::collections::VecDeque;

use gloo_net::http::Method;
use leptos::{prelude::*, task::spawn_local};
use serde::Deserialize;
use tickwire_model::{
    Grant, List, json,
    list::{self, Heading},
};

use super::change::ListChange;
use crate::ui::{
    bootstrap::ListsData,
    common::{
        api::{self, ApiRefusal},
        escape,
    },
    connection::{PageConnection, Topic},
    page::{Site, Toasts},
};

const UNDO_STEPS: usize = 100;
/// Against other editors of the same list.
const SAVE_ATTEMPTS: usize = 5;

#[derive(Clone)]
struct PendingEdit {
    name: String,
    change: ListChange,
    /// What a toast says of it. None for an undo.
    news: Option<String>,
    /// For an undo, the version of the list whose figures it brings back. A split may have come since.
    read_at: Option<String>,
}

#[derive(Default)]
struct PendingEdits {
    /// The one that is being saved comes first.
    unsaved: VecDeque<PendingEdit>,
    undo: VecDeque<PendingEdit>,
    is_outdated: bool,
    is_running: bool,
    version: String,
}

#[derive(Clone, Copy)]
pub struct PageLists {
    pub headings: RwSignal<Vec<Heading>>,
    /// The page's list. None on the whole board, and once it is deleted.
    pub shown: RwSignal<Option<List>>,
    pub is_editing: RwSignal<bool>,
    name: StoredValue<Option<String>>,
    work: StoredValue<PendingEdits>,
    undo: Option<Callback<()>>,
    site: Site,
    toasts: Toasts,
    connection: PageConnection,
}

#[derive(Deserialize)]
struct Headings {
    lists: Vec<Heading>,
}

impl PageLists {
    pub fn new(ListsData { version, headings, shown }: ListsData) -> Self {
        let (name, list) = shown.unzip();
        let lists = Self {
            headings: RwSignal::new(headings),
            shown: RwSignal::new(list),
            is_editing: RwSignal::new(false),
            name: StoredValue::new(name),
            work: StoredValue::new(PendingEdits { version, ..PendingEdits::default() }),
            undo: None,
            site: expect_context(),
            toasts: expect_context(),
            connection: expect_context(),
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

    pub fn note_version(self, version: String) {
        let mut work = self.work.write_value();
        work.is_outdated |= std::mem::replace(&mut work.version, version.clone()) != version;
        drop(work);
        self.start_work();
    }

    /// Of the page's list. It shows at once, and is taken back if the server refuses it.
    pub fn edit(self, change: ListChange, news: String) {
        self.name().into_iter().for_each(|name| self.edit_named(name, change.clone(), news.clone()));
    }

    pub fn edit_named(self, name: String, change: ListChange, news: String) {
        self.submit(PendingEdit { name, change, news: Some(news), read_at: None });
    }

    pub fn undo(self) {
        self.toasts.withdraw_undo();
        let last = self.work.write_value().undo.pop_back();
        last.into_iter().for_each(|edit| self.submit(edit));
    }

    /// Fails with 412 if the name is taken.
    pub async fn create(self, name: &str, title: &str) -> Result<(), ApiRefusal> {
        self.put(name, &List::new(title.into(), Vec::new()), None, ("if-none-match", "*")).await
    }

    fn submit(self, edit: PendingEdit) {
        if self.name.read_value().as_ref() == Some(&edit.name) {
            self.shown.maybe_update(|list| edit.change.apply(list).is_some());
        }
        if let ListChange::Place { to, .. } = edit.change {
            self.headings.update(|headings| {
                let first = headings.iter().position(|other| list::owner_of(&other.name) == list::owner_of(&edit.name));
                let moved = headings.extract_if(.., |heading| heading.name == edit.name).next();
                let place = (first.unwrap_or_default() + to).min(headings.len());
                moved.into_iter().for_each(|moved| headings.insert(place, moved));
            });
        }
        self.work.write_value().unsaved.push_back(edit);
        self.start_work();
    }

    /// One request at a time, so that edits keep their order and no older answer replaces a newer one.
    fn start_work(self) {
        if std::mem::replace(&mut self.work.write_value().is_running, true) {
            return;
        }
        spawn_local(async move {
            loop {
                let next = self.work.write_value().unsaved.pop_front();
                if let Some(edit) = next {
                    self.save(&edit).await.unwrap_or_else(|refusal| self.report(refusal));
                    self.work.write_value().is_outdated = true;
                } else if !std::mem::take(&mut self.work.write_value().is_outdated) {
                    break;
                } else if self.reload().await.is_err() {
                    // The next `lists` event, as after a reconnect, tries again.
                    self.work.write_value().version.clear();
                }
            }
            self.work.write_value().is_running = false;
        });
    }

    fn report(self, refusal: ApiRefusal) {
        self.connection.report_request(Topic::Typed, "The list was not changed", Some(&refusal));
    }

    fn path(self, name: &str) -> String {
        self.site.path(&format!("/lists/{}", escape::escaped(name)))
    }

    /// With its tag.
    async fn read(self, name: &str) -> Result<(Option<List>, String), ApiRefusal> {
        match api::read(&self.path(name)).await {
            Err(ApiRefusal { status: 404, .. }) => Ok((None, String::new())),
            answer => answer.and_then(|answer| Ok((Some(answer.json()?), answer.tag))),
        }
    }

    async fn put(
        self,
        name: &str,
        list: &List,
        edit: Option<&PendingEdit>,
        condition: (&str, &str),
    ) -> Result<(), ApiRefusal> {
        let body = format!(
            r#"{{"title":{},"items":{},"shared":{},"position":{},"read_at":{}}}"#,
            json::encode(&list.title),
            json::encode(&list.items),
            json::encode(&list.shared),
            json::encode(&edit.and_then(|edit| edit.change.position())),
            json::encode(&edit.and_then(|edit| edit.read_at.as_ref())),
        );
        api::send(Method::PUT, &self.path(name), Some(condition), Some(body)).await.map(drop)
    }

    async fn save(self, edit: &PendingEdit) -> Result<(), ApiRefusal> {
        let mut attempts = 0;
        let (undo, read_at) = loop {
            let (mut list, tag) = self.read(&edit.name).await?;
            let condition = if list.is_some() { ("if-match", tag.as_str()) } else { ("if-none-match", "*") };
            let Some(undo) = edit.change.apply(&mut list) else { return Ok(()) };
            let outcome = match &list {
                Some(list) => self.put(&edit.name, list, Some(edit), condition).await,
                None => api::send(Method::DELETE, &self.path(&edit.name), Some(condition), None).await.map(drop),
            };
            attempts += 1;
            if attempts == SAVE_ATTEMPTS || !matches!(outcome, Err(ApiRefusal { status: 412, .. })) {
                break outcome.map(|()| (undo, Some(tag).filter(|tag| !tag.is_empty())))?;
            }
        };
        if let Some((news, callback)) = edit.news.as_ref().zip(self.undo) {
            let steps = &mut self.work.write_value().undo;
            steps.drain(..(steps.len() + 1).saturating_sub(UNDO_STEPS));
            steps.push_back(PendingEdit { name: edit.name.clone(), change: undo, news: None, read_at });
            self.toasts.offer_undo(news, callback);
        }
        Ok(())
    }

    async fn reload(self) -> Result<(), ApiRefusal> {
        // A key in the URL opens a list's page, but not the routes of lists.
        if self.site.key.read_value().is_some() {
            let _ = self.name().map(|_| location().reload());
            return Ok(());
        }
        let Headings { lists } = api::get(&self.site.path("/lists?items=false")).await?;
        let shown = match self.name() {
            Some(name) => self.read(&name).await?.0,
            None => None,
        };
        // Otherwise it would take back an edit that has been made since, until that is saved.
        if self.work.read_value().unsaved.is_empty() {
            self.headings.maybe_update(|held| std::mem::replace(held, lists) != *held);
            self.shown.maybe_update(|held| std::mem::replace(held, shown) != *held);
        }
        Ok(())
    }
}
