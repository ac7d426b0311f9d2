//! The symbols that a feed is to follow, as they change.

use std::{collections::HashMap, sync::Arc};

use tickwire_model::{Followed, Symbol};
use tokio::sync::watch;

#[derive(Clone)]
pub struct Following {
    list: watch::Receiver<Arc<[Followed]>>,
    /// As of the last call to `take`.
    known: HashMap<Symbol, Option<u64>>,
}

/// A symbol that was dropped and put back is both removed and added.
pub struct FollowingChanges {
    pub removed: Vec<Symbol>,
    pub added: Vec<Followed>,
    pub all: Arc<[Followed]>,
}

impl FollowingChanges {
    pub fn added_symbols(&self) -> Vec<Symbol> {
        self.added.iter().map(|followed| followed.symbol.clone()).collect()
    }
}

impl Following {
    pub fn new(first: Vec<Followed>) -> (watch::Sender<Arc<[Followed]>>, Self) {
        let (sender, list) = watch::channel(first.into());
        (sender, Self { list, known: HashMap::new() })
    }

    pub fn all(&self) -> Arc<[Followed]> {
        self.list.borrow().clone()
    }

    /// At first, all are added.
    pub fn take(&mut self) -> FollowingChanges {
        let list = self.list.borrow_and_update().clone();
        let now = list.iter().map(|followed| (followed.symbol.clone(), followed.since)).collect();
        let before = std::mem::replace(&mut self.known, now);
        let gone = before.iter().filter(|(symbol, since)| self.known.get(*symbol) != Some(since));
        let new = list.iter().filter(|followed| before.get(&followed.symbol) != Some(&followed.since));
        FollowingChanges {
            removed: gone.map(|(symbol, _)| symbol.clone()).collect(),
            added: new.cloned().collect(),
            all: list,
        }
    }

    pub fn has_changed(&self) -> bool {
        self.list.has_changed().unwrap_or(false)
    }

    /// Completes when there are symbols to take, and not for a change of details alone. It can be cancelled.
    pub async fn others(&mut self) {
        let known = &self.known;
        let differs = |list: &Arc<[Followed]>| {
            list.len() != known.len() || list.iter().any(|it| known.get(&it.symbol) != Some(&it.since))
        };
        if self.list.wait_for(differs).await.is_err() {
            std::future::pending().await
        }
    }

    /// Completes when there may be something to take. It can be cancelled.
    pub async fn changed(&mut self) {
        if self.list.changed().await.is_err() {
            std::future::pending().await
        }
        self.list.mark_changed();
    }
}
