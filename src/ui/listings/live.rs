//! Keeps the board's stream open, and follows which symbols it brings.

use std::{cell::RefCell, collections::BTreeSet, time::Duration};

use leptos::{prelude::*, task::spawn_local};
use tickwire_model::{
    Filter, Symbol,
    event::{self, Edited, Leave},
    filter::SnapshotMode,
    list::ListsChanged,
    quote::SparklinePoints,
    sse::Event,
};

use super::{PageBoard, address::Address, inbox::Inbox};
use crate::ui::{
    alerts::PageAlerts,
    common::{api, browser, url::InQuery},
    connection::{self, PageConnection, Sources, StreamRole},
    page::Site,
    quote::{ShownQuote, StatsDue},
};

const SPARKLINES_EVERY: Duration = Duration::from_secs(2);

struct BoardFollower {
    board: PageBoard,
    site: Site,
    connection: PageConnection,
    inbox: Inbox,
    /// The symbols so far of a snapshot that replaces the board.
    snapshot: RefCell<Option<BTreeSet<Symbol>>>,
    /// Those whose sparklines an edit has made wrong.
    edited: StoredValue<BTreeSet<Symbol>>,
    alerts: Option<PageAlerts>,
}

pub fn follow(board: PageBoard) {
    let (site, connection) = (expect_context::<Site>(), expect_context::<PageConnection>());
    expect_context::<Sources>().keep_markets_current();
    let target = move || {
        let filter = board.filter.get();
        if *board.held.read_value() != filter && !board.awaits_snapshot.get_untracked() {
            board.awaits_snapshot.set(true);
            board.arrange();
        }
        let snapshot = board.awaits_snapshot.get_untracked().then_some(SnapshotMode::Always);
        connection::prices(site, Filter { snapshot, lists: Some(true), edits: Some(true), ..filter })
    };
    browser::on_mount(move || {
        let inbox = Inbox::open(board);
        let (newcomers, edited) = (inbox.clone(), StoredValue::new(BTreeSet::new()));
        // A feed loads a new symbol's history just after its first price.
        browser::every(SPARKLINES_EVERY, move || {
            if newcomers.has_had_newcomers() || !edited.read_value().is_empty() {
                spawn_local(load_sparklines(board, site, edited));
            }
        });
        let (snapshot, alerts) = (RefCell::default(), use_context());
        let follower = BoardFollower { board, site, connection, inbox, snapshot, edited, alerts };
        connection.keep(StreamRole::Main, connection.rendered_id(), target, move |event| follower.take(event));
    });
}

impl BoardFollower {
    fn take(&self, event: &Event) {
        let Self { board, connection, inbox, snapshot, .. } = self;
        match event.name.as_str() {
            event::STOCK => {
                let mut snapshot = snapshot.borrow_mut();
                let symbol = inbox.take(event, snapshot.is_some());
                snapshot.iter_mut().zip(symbol).for_each(|(snapshot, symbol)| _ = snapshot.insert(symbol));
            }
            event::HELLO => *snapshot.borrow_mut() = board.awaits_snapshot.get_untracked().then(BTreeSet::new),
            event::GAP => *snapshot.borrow_mut() = Some(BTreeSet::new()),
            event::SYNCED => snapshot.take().into_iter().for_each(|symbols| self.replace_members(&symbols)),
            event::LEAVE => {
                let Some(Leave { symbol, .. }) = connection.parse(&event.name, &event.data) else { return };
                snapshot.borrow_mut().iter_mut().for_each(|snapshot| _ = snapshot.remove(&symbol));
                inbox.leave(&symbol);
            }
            event::LISTS => {
                let Some(ListsChanged { version }) = connection.parse(&event.name, &event.data) else { return };
                board.lists.note_version(version);
            }
            event::EDITED => {
                let Some(edited) = connection.parse::<Edited>(&event.name, &event.data) else { return };
                let slots = board.slots.read_value();
                for (symbol, slot) in slots.iter().filter(|(symbol, _)| edited.includes(symbol)) {
                    self.edited.write_value().insert(symbol.clone());
                    // After a split they would set today's price against a close in other shares.
                    slot.listing.update(|listing| listing.take_stats(None, StatsDue::NOW));
                }
                self.alerts.iter().for_each(|alerts| alerts.read_again());
                board.on_edit.get_value().map(|on_edit| on_edit.try_run(edited));
            }
            _ => {}
        }
    }

    fn replace_members(&self, symbols: &BTreeSet<Symbol>) {
        let board = self.board;
        board.slots.write_value().iter_mut().for_each(|(symbol, slot)| slot.is_current = symbols.contains(symbol));
        board.held.set_value(board.filter.get_untracked());
        board.awaits_snapshot.set(false);
        board.arrange();
        self.fill_sparklines();
    }

    /// Gives their history to symbols that a wider filter has brought.
    fn fill_sparklines(&self) {
        let (board, site) = (self.board, self.site);
        if board
            .slots
            .read_value()
            .values()
            .any(|slot| slot.is_current && slot.listing.read_untracked().sparkline_points.len() < 2)
        {
            spawn_local(load_sparklines(board, site, self.edited));
        }
    }
}

async fn load_sparklines(board: PageBoard, site: Site, edited: StoredValue<BTreeSet<Symbol>>) {
    let address = Address { filter: board.filter.get_untracked(), ..board.address.get_untracked() };
    let wrong = std::mem::take(&mut *edited.write_value());
    let path = site.path(&format!("/pkg/sparklines?{}", address.write()));
    let Ok(sparklines) = api::get::<Vec<(Symbol, SparklinePoints)>>(&path).await else {
        edited.try_update_value(|edited| edited.extend(wrong));
        return;
    };
    for (symbol, points) in sparklines {
        let reaches_further = |held: &SparklinePoints| {
            held.len() < points.len() || points.first().map(|point| point.0) < held.first().map(|point| point.0)
        };
        let is_better = |listing: &ArcRwSignal<ShownQuote>| {
            wrong.contains(&symbol) || (points.len() > 1 && reaches_further(&listing.read_untracked().sparkline_points))
        };
        if let Some(listing) = board.listing(&symbol).filter(is_better) {
            listing.update(|listing| {
                (listing.sparkline_points, listing.revision) = (points, listing.revision.wrapping_add(1))
            });
        }
    }
}
