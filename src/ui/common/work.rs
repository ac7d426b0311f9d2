//! Requests that a page waits for: something to do, and a list to show.

use std::{pin::Pin, time::Duration};

use leptos::{prelude::*, task::spawn_local};
use serde::de::DeserializeOwned;

use super::{
    ActionOutcome,
    api::{self, ApiRefusal},
    browser,
};

/// What a button or a form sets going. A double click does it once.
#[derive(Clone, Copy, Default)]
pub struct Work {
    pub outcome: RwSignal<ActionOutcome>,
    pub is_busy: RwSignal<bool>,
}

impl Work {
    /// It gives the words for its success.
    pub fn run(self, work: impl Future<Output = Result<String, ApiRefusal>> + 'static) {
        self.run_boxed(Box::pin(work));
    }

    fn run_boxed(self, work: Pin<Box<dyn Future<Output = Result<String, ApiRefusal>>>>) {
        if self.is_busy.get_untracked() {
            return;
        }
        self.is_busy.set(true);
        self.outcome.set(None);
        spawn_local(async move {
            let outcome = work.await.map_err(|refusal| refusal.in_words());
            self.outcome.try_set(Some(outcome));
            self.is_busy.try_set(false);
        });
    }

    pub fn refuse(self, cause: &str) {
        self.outcome.set(Some(Err(cause.into())));
    }
}

/// A list from the server.
pub struct Listed<T: Send + Sync + 'static> {
    /// None until it has come.
    pub items: RwSignal<Option<Vec<T>>>,
    pub failure: RwSignal<ActionOutcome>,
    asked: RwSignal<u32>,
}

impl<T: Send + Sync> Clone for Listed<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Send + Sync> Copy for Listed<T> {}

impl<T: DeserializeOwned + Clone + PartialEq + Send + Sync> Listed<T> {
    pub fn new(url: String) -> Self {
        let listed = Self { items: RwSignal::new(None), failure: RwSignal::new(None), asked: RwSignal::new(0) };
        browser::effect(move || {
            let (url, turn) = (url.clone(), listed.asked.get());
            spawn_local(async move {
                let answer = api::listed(&url).await;
                if listed.asked.try_get_untracked() == Some(turn) {
                    listed.failure.set(answer.as_ref().err().map(|refusal| Err(refusal.in_words())));
                    // Rows that have not changed are not drawn again under the pointer.
                    if answer.as_ref().is_ok_and(|new| listed.items.read_untracked().as_ref() != Some(new)) {
                        listed.items.set(answer.ok());
                    }
                }
            });
        });
        listed
    }

    /// While the page is in sight.
    #[must_use]
    pub fn read_every(self, period: Duration) -> Self {
        browser::every(period, move || _ = (!document().hidden()).then(|| self.read_again()));
        self
    }

    pub fn read_again(self) {
        self.asked.try_update(|asked| *asked += 1);
    }

    pub fn get(self) -> Vec<T> {
        self.items.get().unwrap_or_default()
    }

    pub fn is_empty(self) -> bool {
        self.items.read().as_ref().is_some_and(Vec::is_empty)
    }
}
