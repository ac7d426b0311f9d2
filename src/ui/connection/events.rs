//! Feeds the two pages that list events as they come: notifications and the inspector.

use leptos::prelude::*;

use super::{
    keep_in_url, now,
    streams::{self, Role, Streams},
    value_in,
};
use crate::{
    client::Target,
    model::event,
    sse::Event,
    ui::{
        bootstrap::NOTIFICATIONS,
        format::escaped,
        inspector::Inspector,
        notifications::Mailbox,
        status::{EVENTS_SHOWN, Logged},
    },
};

const CHARACTERS_SHOWN: usize = 10_000;

/// Adds events to a list, which the page hears of once a frame.
fn lister(log: RwSignal<Vec<Logged>>) -> impl Fn(&Event) {
    let (count, frame_asked) = (StoredValue::new(0), StoredValue::new(false));
    move |event| {
        *count.write_value() += 1;
        let mut data: String = event.data.chars().take(CHARACTERS_SHOWN).collect();
        data.extend((data.len() < event.data.len()).then_some('…'));
        let id = if event.has_id { event.id.clone() } else { String::new() };
        log.update_untracked(|log| {
            log.truncate(EVENTS_SHOWN - 1);
            log.insert(0, Logged { key: count.get_value(), id, name: event.name.clone(), data, time: now() });
        });
        if !std::mem::replace(&mut *frame_asked.write_value(), true) {
            request_animation_frame(move || {
                frame_asked.set_value(false);
                log.notify();
            });
        }
    }
}

pub fn receive(Mailbox { shell, channel, log }: Mailbox, streams: Streams) {
    keep_in_url(
        channel,
        |query| value_in(query, "channel").unwrap_or(NOTIFICATIONS.into()),
        |name| format!("channel={}", escaped(name)),
    );
    Effect::watch(move || channel.track(), move |_, _, _| log.set(Vec::new()), false);
    let (list, target) =
        (lister(log), move || streams::get(shell.path(&format!("/channels/{}/sse", escaped(&channel.read())))));
    streams.keep(Role::Main, StoredValue::new(shell.first_id.get_value()), target, move |event| {
        match event.name.as_str() {
            event::GAP => shell.notice.set("Some messages were missed.".into()),
            name if event::RESERVED.contains(&name) => {}
            _ => list(event),
        }
    });
}

pub fn inspect(Inspector { shell, url, method, body, log }: Inspector, streams: Streams) {
    let (last_id, last_target) = (StoredValue::new(String::new()), StoredValue::new(None));
    // Connect goes on from where Disconnect left off, but an ended or cleared stream starts afresh.
    Effect::new(move || {
        if !shell.wanted.get() && (log.read().is_empty() || !shell.notice.read_untracked().is_empty()) {
            last_id.set_value(String::new());
        }
    });
    let target = move || {
        let target = Target {
            url: url.read().trim().into(),
            body: (*method.read() == "POST").then(|| body.get()),
            headers: Vec::new(),
        };
        if last_target.write_value().replace(target.clone()).as_ref() != Some(&target) {
            last_id.set_value(String::new());
        }
        Some(target)
    };
    let list = lister(log);
    streams.keep(Role::Foreign, last_id, target, move |event| {
        if !shell.notice.read_untracked().is_empty() {
            shell.notice.set(String::new());
        }
        list(event);
    });
}
