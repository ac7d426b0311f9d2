//! Each channel's recent messages, kept apart so that no flood pushes out another's.

use std::{
    borrow::Cow,
    collections::{BTreeMap, HashSet, VecDeque},
    sync::Arc,
    time::Instant,
};

use tickwire_fold::SavedChannel;
use tickwire_model::{
    ChannelName, Cursor, Grant, Message,
    alert::Firing,
    alert_view::{FIRING, FiringView},
    json, limits,
    people::{Ownership, UserName},
    sse,
};

/// For all channels together. The largest gives way.
const HISTORY_BYTES: usize = 32 << 20;
/// The newest messages never give way, wherever they are, so that live readers get them.
const PROTECTED_BYTES: usize = 8 << 20;

#[derive(Debug, Clone)]
pub struct MessageEvent {
    pub position: u64,
    pub frame: Arc<str>,
    pub folded: Option<Instant>,
    /// Of a firing, whose frame does not tell.
    is_of_list: bool,
    /// Of a firing, so that most readers need not read its frame.
    ownership: Option<Box<Ownership>>,
}

impl MessageEvent {
    fn new(message: &Message, cursor: Cursor, now: Instant) -> Self {
        let mut frame = String::new();
        sse::write_event(&mut frame, Some(&cursor), message.event.as_deref(), &message.data);
        Self { position: cursor.position, frame: frame.into(), folded: Some(now), is_of_list: false, ownership: None }
    }

    /// The frame of a firing, as a reader may see it.
    pub fn firing_within(&self, grant: &Grant) -> Option<Cow<'_, str>> {
        if !grant.sees_alert(self.ownership.as_deref()) {
            return None;
        } else if grant.covers_all_symbols() && grant.sees_destinations {
            return Some((*self.frame).into());
        }
        let (head, firing) = read_firing(&self.frame)?;
        let firing = FiringView { is_of_list: self.is_of_list, ..firing };
        Some(format!("{head}data: {}\n\n", json::encode(&grant.show(firing)?)).into())
    }

    /// With a fixed overhead, not the size in memory, so that every node evicts alike.
    fn bytes(&self) -> usize {
        self.frame.len() + 64
    }
}

/// With what comes before its data.
fn read_firing(frame: &str) -> Option<(&str, FiringView)> {
    let (head, data) = frame.split_once("data: ")?;
    Some((head, serde_json::from_str(data).ok()?))
}

#[derive(Debug, Clone, Default)]
pub struct ChannelHistory {
    pub recent: VecDeque<MessageEvent>,
    /// The position of the last message that has left the history.
    pub evicted: u64,
    /// It is kept only to tell those who resume.
    pub is_removed: bool,
    bytes: usize,
}

impl ChannelHistory {
    pub fn index_after(&self, position: u64) -> usize {
        self.recent.partition_point(|event| event.position <= position)
    }

    /// Returns the bytes freed.
    fn evict_while(&mut self, too_much: impl Fn(&Self) -> bool) -> usize {
        let before = self.bytes;
        while too_much(self)
            && let Some(oldest) = self.recent.pop_front()
        {
            self.evicted = oldest.position;
            self.bytes -= oldest.bytes();
        }
        before - self.bytes
    }
}

#[derive(Debug, Clone, Default)]
pub struct ChannelHistories {
    by_name: BTreeMap<ChannelName, ChannelHistory>,
    bytes: usize,
    /// The positions and sizes of the newest messages, and their sum.
    protected: VecDeque<(u64, usize)>,
    protected_bytes: usize,
}

impl ChannelHistories {
    fn protect(&mut self, position: u64, bytes: usize) {
        self.protected.push_back((position, bytes));
        self.protected_bytes += bytes;
        while let Some((_, bytes)) = self.protected.pop_front_if(|_| self.protected_bytes > PROTECTED_BYTES) {
            self.protected_bytes -= bytes;
        }
    }

    pub fn get(&self, name: &ChannelName) -> Option<&ChannelHistory> {
        self.by_name.get(name)
    }

    pub fn save(&self) -> Vec<SavedChannel> {
        let save = |(name, channel): (&ChannelName, &ChannelHistory)| SavedChannel {
            name: name.clone(),
            recent: channel.recent.iter().map(|event| (event.position, event.frame.clone())).collect(),
            evicted: channel.evicted,
            is_removed: channel.is_removed,
        };
        self.by_name.iter().map(save).collect()
    }

    /// The history may reach further back than `firings`, and then keeps its notes from readers with a grant.
    pub fn restore(saved: &[SavedChannel], firings: &[Arc<Firing>]) -> Self {
        let of_symbols: HashSet<_> =
            firings.iter().filter(|firing| !firing.is_of_list).map(|firing| firing.id.position).collect();
        let mut channels = Self::default();
        for SavedChannel { name, recent, evicted, is_removed } in saved {
            let recent: VecDeque<_> = recent
                .iter()
                .cloned()
                .map(|(position, frame)| MessageEvent {
                    ownership: Some(&frame)
                        .filter(|frame| *name == ChannelName::firings() && frame.contains(r#""owner":"#))
                        .and_then(|frame| read_firing(frame)?.1.ownership().map(Box::new)),
                    position,
                    frame,
                    folded: None,
                    is_of_list: !of_symbols.contains(&position),
                })
                .collect();
            let bytes = recent.iter().map(MessageEvent::bytes).sum();
            channels.bytes += bytes;
            channels
                .by_name
                .insert(name.clone(), ChannelHistory { recent, evicted: *evicted, is_removed: *is_removed, bytes });
        }
        let events = channels.by_name.values().flat_map(|channel| &channel.recent);
        let mut sizes: Vec<_> = events.map(|event| (event.position, event.bytes())).collect();
        sizes.sort_unstable();
        sizes.into_iter().for_each(|(position, bytes)| channels.protect(position, bytes));
        channels
    }

    pub fn remove(&mut self, name: &ChannelName, position: u64) {
        let removed = ChannelHistory { evicted: position, is_removed: true, ..ChannelHistory::default() };
        self.bytes -= self.by_name.insert(name.clone(), removed).map_or(0, |channel| channel.bytes);
        if self.by_name.len() > 3 * limits::CHANNELS {
            let mut ages: Vec<_> =
                self.by_name.values().filter(|channel| channel.is_removed).map(|channel| channel.evicted).collect();
            ages.sort_unstable();
            let oldest_kept = ages[ages.len() / 2];
            self.by_name.retain(|_, channel| !channel.is_removed || channel.evicted >= oldest_kept);
        }
    }

    /// Firings are a channel's messages, which gives their stream its history and its resume.
    pub fn take_firing(&mut self, firing: &Firing, capacity: usize, now: Instant) {
        let message = Message::new(json::encode(&firing.view(|_| None))).event(FIRING);
        let (is_of_list, ownership) = (firing.is_of_list, firing.ownership.clone().map(Box::new));
        let event = MessageEvent { is_of_list, ownership, ..MessageEvent::new(&message, firing.id, now) };
        self.push(&ChannelName::firings(), event, capacity);
    }

    pub fn drop_firings_of(&mut self, owner: &UserName) {
        let Some(firings) = self.by_name.get_mut(&ChannelName::firings()) else { return };
        firings.recent.retain(|event| event.ownership.as_ref().is_none_or(|it| it.owner != *owner));
        let bytes = firings.recent.iter().map(MessageEvent::bytes).sum();
        self.bytes -= std::mem::replace(&mut firings.bytes, bytes) - bytes;
    }

    pub fn apply(&mut self, name: &ChannelName, message: &Message, cursor: Cursor, capacity: usize, now: Instant) {
        self.push(name, MessageEvent::new(message, cursor, now), capacity);
    }

    fn push(&mut self, name: &ChannelName, event: MessageEvent, capacity: usize) {
        self.protect(event.position, event.bytes());
        let channel = self.by_name.entry(name.clone()).or_default();
        channel.is_removed = false;
        channel.bytes += event.bytes();
        self.bytes += event.bytes();
        channel.recent.push_back(event);
        self.bytes -= channel.evict_while(|channel| channel.recent.len() > capacity);

        let first_protected = self.protected.front().map_or(u64::MAX, |(position, _)| *position);
        let has_older =
            |channel: &ChannelHistory| channel.recent.front().is_some_and(|event| event.position < first_protected);
        while self.bytes > HISTORY_BYTES
            && let Some(largest) =
                self.by_name.values_mut().filter(|channel| has_older(channel)).max_by_key(|channel| channel.bytes)
        {
            // An eighth at a time, so that the search for the largest is rare.
            let keep = largest.bytes / 8 * 7;
            self.bytes -= largest.evict_while(|channel| channel.bytes > keep && has_older(channel));
            largest.recent.shrink_to(2 * largest.recent.len());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_of_large_messages_evicts_only_its_own_channel() {
        let mut channels = ChannelHistories::default();
        let [quiet, loud] = ["quiet", "loud"].map(|name| ChannelName::parse(name).unwrap());
        channels.apply(&quiet, &Message::new("hi"), Cursor { epoch: 1, position: 1 }, 1000, Instant::now());
        let large = Message::new("x".repeat(limits::MESSAGE_BYTES));
        for position in 2..140 {
            channels.apply(&loud, &large, Cursor { epoch: 1, position }, 1000, Instant::now());
        }
        assert!(channels.bytes <= HISTORY_BYTES && channels.get(&loud).unwrap().evicted > 1);
        assert_eq!(channels.get(&quiet).unwrap().recent.len(), 1);
    }
}
