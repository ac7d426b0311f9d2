//! The board at one position, by symbol, in steps that each hold the history only briefly.

use std::{borrow::Cow, sync::Arc};

use tickwire_model::{Cursor, Filter, Grant, Symbol};

use super::{Fanout, chunk::Chunk, event::QuoteEvent, shared::Shared, view::ReaderView};

/// In one step.
const QUOTES: usize = 256;

/// The node has started again from a checkpoint, so the rest of a listing would not fit its beginning.
#[derive(Debug, thiserror::Error)]
#[error("this node is catching up with the cluster")]
pub struct Overtaken;

pub struct Listing {
    shared: Arc<Shared>,
    view: ReaderView,
    /// A stream resumed from it misses nothing.
    pub id: Cursor,
    generation: u32,
    /// The last symbol that was looked at.
    after: Option<Symbol>,
    has_begun: bool,
    is_done: bool,
}

impl Fanout {
    pub fn list(&self, filter: Filter, grant: &Grant) -> Listing {
        let (mut view, recent) = (ReaderView::new(filter, grant.symbols.clone()), self.shared.recent.read());
        view.follow_list(&recent.lists, recent.head);
        let (id, generation) = (recent.cursor(recent.head), recent.generation);
        Listing { shared: self.shared.clone(), view, id, generation, after: None, has_begun: false, is_done: false }
    }
}

impl Listing {
    /// The memory that it holds between steps.
    pub fn bytes(&self) -> usize {
        self.view.bytes()
    }

    /// A quote as the filter wants it.
    pub fn json<'a>(&self, event: &'a QuoteEvent) -> Cow<'a, str> {
        self.view.json(event)
    }

    pub fn is_done(&self) -> bool {
        self.is_done
    }

    /// The next quotes. Empty at the end.
    pub async fn next(&mut self) -> Result<Vec<Arc<QuoteEvent>>, Overtaken> {
        let mut events = Vec::new();
        while events.is_empty() && !self.is_done {
            if std::mem::replace(&mut self.has_begun, true) {
                self.shared.budget.clone().pause().await;
            }
            self.step(&mut events)?;
        }
        Ok(events)
    }

    fn step(&mut self, events: &mut Vec<Arc<QuoteEvent>>) -> Result<(), Overtaken> {
        let (recent, mut effort) = (self.shared.recent.read(), Chunk::default());
        if recent.generation != self.generation {
            return Err(Overtaken);
        } else if !self.view.learn(&recent.quotes, &mut effort) {
            return Ok(());
        }
        let (after, mut last) = (self.after.as_ref().map_or("", Symbol::as_str), None);
        let listed = self.view.list().map(|list| list.names().filter(|name| *name > after));
        let all = listed.is_none().then(|| recent.quotes.rows_after(after));
        let listed = listed.into_iter().flatten().filter_map(|name| recent.quotes.row(name));
        let mut rows = listed.chain(all.into_iter().flatten()).peekable();
        while let Some(row) = rows.next_if(|_| events.len() < QUOTES && !effort.is_overworked()) {
            let event = row.as_of(self.id.position);
            events.extend(event.filter(|event| self.view.names(event) && self.view.admits(event.level())).cloned());
            effort.spend(2);
            last = Some(row.latest().symbol());
        }
        self.is_done = rows.peek().is_none();
        drop(rows);
        self.after = last.cloned().or(self.after.take());
        Ok(())
    }
}
