//! Saves edits of lists, one request at a time, so that they keep their order and no older answer replaces a newer.

use std::{collections::VecDeque, mem, pin::pin, time::Duration};

use futures_util::future::{Either, select};
use gloo_net::http::Method;
use gloo_timers::future::sleep;
use leptos::{prelude::*, task::spawn_local};
use tickwire_model::{
    Cursor, List, json,
    list_patch::{Change, ListPatch},
};

use super::PageLists;
use crate::ui::{
    common::api::{self, ApiAnswer, ApiRefusal},
    connection::Topic,
};

const UNDO_STEPS: usize = 100;
const MOST_UNSAVED: usize = 100;
/// The server may wait for a feed's verdict on a new symbol.
const PATIENCE: Duration = Duration::from_secs(20);

#[derive(Clone, PartialEq)]
pub struct Edit {
    name: String,
    patch: ListPatch,
    /// What it does, such as "Removed AAPL".
    pub news: String,
    pub is_undo: bool,
    /// Where the list stood among the lists, if the edit moves it.
    moved_from: Option<u32>,
}

#[derive(Clone, PartialEq)]
pub struct UnsavedEdit {
    pub edit: Edit,
    pub cause: String,
    /// Whether it failed because someone else was first.
    pub is_conflict: bool,
}

enum Job {
    Save(Edit),
    /// Of whichever edit is the last by the time that its turn comes.
    Undo,
}

#[derive(Default)]
pub struct SaveQueue {
    /// The page's list as the server last gave it.
    saved: Option<List>,
    /// The one that is under way comes first.
    jobs: VecDeque<Job>,
    undo: VecDeque<Edit>,
    /// As the `lists` event has it.
    version: String,
    is_outdated: bool,
    is_running: bool,
}

impl SaveQueue {
    pub fn new(saved: Option<List>, version: String) -> Self {
        Self { saved, version, ..Self::default() }
    }
}

async fn in_time(request: impl Future<Output = Result<ApiAnswer, ApiRefusal>>) -> Result<ApiAnswer, ApiRefusal> {
    match select(pin!(request), pin!(sleep(PATIENCE))).await {
        Either::Left((answer, _)) => answer,
        Either::Right(_) => Err(ApiRefusal { status: 0, detail: "The server did not answer.".into() }),
    }
}

impl PageLists {
    pub fn note_version(self, version: String) {
        self.queue
            .update_value(|queue| queue.is_outdated |= mem::replace(&mut queue.version, version) != queue.version);
        self.work();
    }

    /// Of the page's list. It shows at once, and is taken back and marked if it cannot be saved.
    pub fn edit(self, changes: Vec<Change>, news: String) {
        let (name, patch) = (self.name().unwrap_or_default(), ListPatch::of(changes));
        self.submit(Job::Save(Edit { name, patch, news, is_undo: false, moved_from: None }));
    }

    /// Among its owner's lists.
    pub fn move_list(self, name: String, to: usize, news: String) {
        let (from, beside) = (self.place(&name), self.beside(&name));
        self.headings.update(|headings| {
            let first = headings.iter().position(|other| Some(other) == beside.first()).unwrap_or_default();
            let moved = headings.extract_if(.., |heading| heading.name == name).next();
            let place = (first + to).min(headings.len());
            headings.splice(place..place, moved);
        });
        let patch = ListPatch { position: Some(to as u32), ..ListPatch::default() };
        self.submit(Job::Save(Edit { name, patch, news, is_undo: false, moved_from: Some(from as u32) }));
    }

    pub fn undo(self) {
        self.toasts.withdraw_undo();
        self.submit(Job::Undo);
    }

    /// After a conflict, it overrules what the other did.
    pub fn retry(self, unsaved: &UnsavedEdit) {
        let mut edit = unsaved.edit.clone();
        edit.patch.changes.iter_mut().filter(|_| unsaved.is_conflict).for_each(Change::forget_what_was);
        self.discard(unsaved);
        self.submit(Job::Save(edit));
    }

    pub fn discard(self, unsaved: &UnsavedEdit) {
        self.unsaved.update(|all| all.retain(|other| other != unsaved));
    }

    pub fn is_saving(self) -> bool {
        !self.queue.read_value().jobs.is_empty()
    }

    /// Fails with 412 if the name is taken. `read_at` is the version that its holdings were read from.
    pub async fn create(
        self,
        name: &str,
        list: &List,
        position: Option<usize>,
        read_at: Option<&str>,
    ) -> Result<(), ApiRefusal> {
        let body = json::object(&[
            ("title", json::encode(&list.title)),
            ("items", json::encode(&list.items)),
            ("shared", json::encode(&list.shared)),
            ("position", json::encode(&position)),
            ("read_at", json::encode(&read_at)),
        ]);
        api::send(Method::PUT, &self.path(name), Some(("if-none-match", "*")), Some(body)).await.map(drop)
    }

    fn submit(self, job: Job) {
        self.queue.write_value().jobs.push_back(job);
        self.redraw();
        self.work();
    }

    fn redraw(self) {
        let queue = self.queue.read_value();
        let with_job = |list: List, job: &Job| match job {
            Job::Save(edit) if Some(&edit.name) == self.name().as_ref() => {
                edit.patch.applied_to(&list).map_or(list, |(changed, _)| changed)
            }
            Job::Save(_) | Job::Undo => list,
        };
        let shown = queue.saved.clone().map(|saved| queue.jobs.iter().fold(saved, with_job));
        self.shown.maybe_update(|held| mem::replace(held, shown) != *held);
    }

    fn work(self) {
        if mem::replace(&mut self.queue.write_value().is_running, true) {
            return;
        }
        spawn_local(async move {
            loop {
                if let Some(edit) = self.next_edit() {
                    self.save(&edit).await.unwrap_or_else(|refusal| self.mark_unsaved(edit, &refusal));
                    self.queue.update_value(|queue| (_, queue.is_outdated) = (queue.jobs.pop_front(), true));
                } else if !mem::take(&mut self.queue.write_value().is_outdated) {
                    break;
                } else if self.reload().await.is_err() {
                    // The next `lists` event, as after a reconnect, tries again.
                    self.queue.write_value().version.clear();
                }
                self.redraw();
            }
            self.queue.write_value().is_running = false;
        });
    }

    fn next_edit(self) -> Option<Edit> {
        let queue = &mut *self.queue.write_value();
        loop {
            match queue.jobs.front_mut()? {
                Job::Save(edit) => return Some(edit.clone()),
                job @ Job::Undo => match queue.undo.pop_back() {
                    Some(edit) => *job = Job::Save(edit),
                    None => drop(queue.jobs.pop_front()),
                },
            }
        }
    }

    async fn save(self, edit: &Edit) -> Result<(), ApiRefusal> {
        let answer =
            in_time(api::send(Method::PATCH, &self.path(&edit.name), None, Some(edit.patch.to_json()))).await?;
        let (after, queue) = (answer.json::<List>()?, &mut *self.queue.write_value());
        let before = (self.name().as_ref() == Some(&edit.name)).then(|| queue.saved.replace(after.clone())).flatten();
        let mut changes = before.and_then(|before| edit.patch.applied_to(&before).ok()).unwrap_or_default().1;
        // A split may come before the undo, so what it expects to find has to say which shares it is in.
        for change in &mut changes {
            if let Change::Set { symbol, was, .. } | Change::Remove { symbol, was } = change {
                was.as_of = after.item(symbol).and_then(|item| item.as_of);
            }
        }
        if let Some(undo) = self.undo.filter(|_| !edit.is_undo && (!changes.is_empty() || edit.moved_from.is_some())) {
            let patch = ListPatch { changes, position: edit.moved_from, read_at: Cursor::parse_tag(&answer.tag) };
            queue.undo.drain(..(queue.undo.len() + 1).saturating_sub(UNDO_STEPS));
            queue.undo.push_back(Edit { patch, is_undo: true, ..edit.clone() });
            self.toasts.offer_undo(&edit.news, undo);
        }
        Ok(())
    }

    fn mark_unsaved(self, edit: Edit, refusal: &ApiRefusal) {
        if refusal.status == 401 {
            self.connection.warn(Topic::SignIn, String::new());
        }
        let cause = match refusal.status {
            401 => "You are not signed in.".into(),
            404 => "The list is no longer there.".into(),
            _ => refusal.in_words(),
        };
        self.unsaved.update(|all| {
            all.drain(..(all.len() + 1).saturating_sub(MOST_UNSAVED));
            all.push(UnsavedEdit { edit, cause, is_conflict: refusal.status == 409 });
        });
    }

    async fn reload(self) -> Result<(), ApiRefusal> {
        // A key in the URL opens a list's page, but not the routes of lists.
        if self.site.key.read_value().is_some() {
            let _ = self.name().map(|_| location().reload());
            return Ok(());
        }
        let headings = api::listed(&self.site.path("/lists?items=false")).await?;
        // Otherwise it would take back a move that has been made since, until that is saved.
        if !self.is_saving() {
            self.headings.maybe_update(|held| mem::replace(held, headings) != *held);
        }
        let Some(name) = self.name() else { return Ok(()) };
        let saved = match api::get::<List>(&self.path(&name)).await {
            Err(ApiRefusal { status: 404, .. }) => None,
            answer => Some(answer?),
        };
        // An edit may have arrived though its answer did not.
        let has_arrived = |UnsavedEdit { edit, .. }: &UnsavedEdit| {
            let mut patch = edit.patch.clone();
            patch.changes.iter_mut().for_each(Change::forget_what_was);
            let effect = saved.as_ref().and_then(|saved| patch.applied_to(saved).ok());
            edit.moved_from.is_none() && effect.is_some_and(|(_, undo)| undo.is_empty())
        };
        self.unsaved.maybe_update(|all| all.extract_if(.., |unsaved| has_arrived(unsaved)).count() > 0);
        self.queue.write_value().saved = saved;
        Ok(())
    }
}
