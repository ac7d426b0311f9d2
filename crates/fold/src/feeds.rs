//! The feeds that run, and which run of each may write.

use std::collections::BTreeMap;

use tickwire_model::{
    FeedStatus, Status,
    calls::{CallCount, Spending},
};

use crate::{Body, Entry, FeedMark};

pub type MarkedStatus = (FeedMark, FeedStatus);

#[derive(Default)]
pub struct FeedStatuses {
    /// The only one that format version 1 knows.
    pub sole: MarkedStatus,
    pub named: Vec<MarkedStatus>,
    /// By the feed's name. They outlast its status.
    pub calls: BTreeMap<String, CallCount>,
}

/// What an entry's mark makes of it.
#[derive(PartialEq, Eq)]
pub enum Marked {
    New,
    Repeat,
    TakenOver,
}

impl FeedStatuses {
    fn slot(&self, run: u64) -> Option<&MarkedStatus> {
        [&self.sole].into_iter().chain(&self.named).find(|(mark, _)| mark.run == run)
    }

    /// Of the feed that wrote an entry.
    pub fn writer(&self, entry: &Entry) -> Option<&FeedStatus> {
        self.slot(entry.feed?.run).map(|(_, status)| status)
    }

    pub fn judge(&self, mark: FeedMark) -> Marked {
        match self.slot(mark.run) {
            Some((held, _)) if mark.number <= held.number => Marked::Repeat,
            None if mark.number > 0 => Marked::TakenOver,
            _ => Marked::New,
        }
    }

    pub fn status(&self) -> Status {
        Status::of(&self.sole.1, self.named.iter().map(|(_, status)| status))
    }

    pub fn calls(&self, feed: &str) -> CallCount {
        self.calls.get(feed).copied().unwrap_or_default()
    }

    pub fn spend(&mut self, feed: &str, spending: Spending) {
        if let Some(count) = self.calls(feed).after(spending) {
            let yesterday = count.day.yesterday().unwrap_or(count.day);
            self.calls.retain(|_, other| other.day >= yesterday);
            self.calls.insert(feed.into(), count);
        }
    }

    /// Takes the mark of an entry that is new, and what it says of feeds. Returns the status, if that changed.
    pub fn take(&mut self, entry: &Entry) -> Option<Status> {
        let is_about_feeds = matches!(entry.body, Body::Status(_) | Body::NamedStatus(_) | Body::FeedGone(_));
        let before = is_about_feeds.then(|| self.status());
        match &entry.body {
            Body::Status(status) => {
                self.remove_named(&status.name);
                self.sole.1 = status.clone();
            }
            Body::NamedStatus(status) => {
                self.remove_named(&status.name);
                self.sole =
                    Some(std::mem::take(&mut self.sole)).filter(|sole| sole.1.name != status.name).unwrap_or_default();
                self.named.push((entry.feed.unwrap_or_default(), status.clone()));
            }
            Body::FeedGone(name) => self.remove_named(name),
            _ => {}
        }
        if let Some(mark) = entry.feed {
            let named = self.named.iter_mut().find(|(held, _)| held.run == mark.run);
            named.unwrap_or(&mut self.sole).0 = mark;
        }
        before.and_then(|before| Some(self.status()).filter(|after| *after != before))
    }

    fn remove_named(&mut self, name: &str) {
        self.named.retain(|(_, held)| held.name != name);
    }
}
