//! Keeps the board's stream open, and follows which symbols it brings.

use std::{cell::RefCell, collections::BTreeSet, time::Duration};

use leptos::{prelude::*, task::spawn_local};
use tickwire_model::{
    Filter, Symbol,
    event::{self, Leave},
    filter::SnapshotMode,
    list::ListsChanged,
    quote::SparklinePoints,
    sse::Event,
};

use super::{PageBoard, address::Address, inbox::Inbox};
use crate::ui::{
    common::{api, browser, url::InQuery},
    connection::{self, PageConnection, Sources, StreamRole},
    frame::Site,
};

const SPARKLINES_EVERY: Duration = Duration::from_secs(2);

struct BoardFollower {
    board: PageBoard,
    site: Site,
    connection: PageConnection,
    inbox: Inbox,
    /// The filter whose symbols the board holds. For another, the stream resumes and adds a snapshot.
    held: StoredValue<Filter>,
    /// The symbols so far of a snapshot that replaces the board.
    snapshot: RefCell<Option<BTreeSet<Symbol>>>,
}

pub fn follow(board: PageBoard) {
    let (site, connection) = (expect_context::<Site>(), expect_context::<PageConnection>());
    expect_context::<Sources>().keep_markets_current();
    let held = StoredValue::new(board.filter.get_untracked());
    let target = move || {
        let filter = board.filter.get();
        if *held.read_value() != filter && !board.awaits_snapshot.get_untracked() {
            board.awaits_snapshot.set(true);
            board.arrange();
        }
        let snapshot = board.awaits_snapshot.get_untracked().then_some(SnapshotMode::Always);
        connection::prices(site, Filter { snapshot, lists: Some(true), ..filter })
    };
    browser::on_mount(move || {
        let inbox = Inbox::open(board);
        let newcomers = inbox.clone();
        // A feed loads a new symbol's history just after its first price.
        browser::every(SPARKLINES_EVERY, move || {
            _ = newcomers.has_had_newcomers().then(|| spawn_local(load_sparklines(board, site)))
        });
        let follower = BoardFollower { board, site, connection, inbox, held, snapshot: RefCell::default() };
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
            _ => {}
        }
    }

    fn replace_members(&self, symbols: &BTreeSet<Symbol>) {
        let board = self.board;
        board.slots.write_value().iter_mut().for_each(|(symbol, slot)| slot.is_current = symbols.contains(symbol));
        self.held.set_value(board.filter.get_untracked());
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
            spawn_local(load_sparklines(board, site));
        }
    }
}

async fn load_sparklines(board: PageBoard, site: Site) {
    let address = Address { filter: board.filter.get_untracked(), ..board.address.get_untracked() };
    let sparklines: Vec<(Symbol, SparklinePoints)> =
        api::get(&site.path(&format!("/pkg/sparklines?{}", address.write()))).await.unwrap_or_default();
    for (symbol, sparkline_points) in sparklines {
        let reaches_further = |held: &SparklinePoints| {
            held.len() < sparkline_points.len()
                || sparkline_points.first().map(|point| point.0) < held.first().map(|point| point.0)
        };
        if let Some(listing) = board
            .listing(&symbol)
            .filter(|listing| sparkline_points.len() > 1 && reaches_further(&listing.read_untracked().sparkline_points))
        {
            listing.update(|listing| {
                (listing.sparkline_points, listing.revision) = (sparkline_points, listing.revision.wrapping_add(1))
            });
        }
    }
}
