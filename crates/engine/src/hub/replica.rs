//! The archive as a cluster node's copy of the candles.

use std::collections::HashMap;

use futures_util::future::BoxFuture;
use jiff::Timestamp;
use rusqlite::Connection;
use tickwire_fold::{Body, Checkpoint, Entry, Excerpt, LatestBars};
use tickwire_model::{Action, Bar, Edit, Interval, Symbol};

use super::core::Core;
use crate::{
    archive::{self, ArchiveWriter, PeriodEnd},
    log::{
        Fold, Unavailable,
        format::{self, Format},
        nats::{Replica, ReplicaPosition, ReplicaSnapshot},
        tables,
    },
    store::{self, Place, meta},
};

impl Core {
    fn write<T>(&self, write: impl FnOnce(&mut ArchiveWriter<'_>) -> rusqlite::Result<T>) -> Result<T, Unavailable> {
        self.check_health()?;
        let written = write(&mut self.archive.writer());
        written.map_err(|error| self.write_failed(error))
    }

    fn read_label(&self, db: &Connection) -> rusqlite::Result<Option<ReplicaPosition>> {
        let since = meta::get::<i64>(db, meta::COPY_SINCE)?.unwrap_or_default() as u64;
        Ok(meta::get(db, meta::COPY_HISTORY)?.map(|history| ReplicaPosition {
            history,
            since,
            place: self.archive.saved(),
        }))
    }
}

impl Replica for Core {
    fn is_ahead(&self) -> bool {
        self.archive.is_ahead()
    }

    fn room(&self) -> BoxFuture<'_, Result<(), Unavailable>> {
        Box::pin(async { self.archive.room().await.map_err(Unavailable) })
    }

    fn pass(&self, place: Place) {
        self.archive.take(Some(place), std::iter::empty());
    }

    fn held(&self) -> Result<Option<ReplicaPosition>, Unavailable> {
        self.save_candles(0)?;
        self.write(|writer| self.read_label(writer.db()))
    }

    fn keep(&self, held: ReplicaPosition) -> Result<(), Unavailable> {
        self.write(|writer| writer.stand_at(held.place))
    }

    fn clear(&self, history: i64, through: Option<u64>) -> Result<(), Unavailable> {
        let is_covered = |ours: ReplicaPosition| ours.history == history && Some(ours.place.number) <= through;
        let may_be_unique = self.write(|writer| {
            Ok(self.read_label(writer.db())?.is_some_and(|ours| !is_covered(ours)) && !writer.is_empty()?)
        })?;
        if may_be_unique {
            let aside = self.archive.store().set_aside(self.archive.writer().db(), None);
            if let Some(aside) = aside.map_err(|error| Unavailable(format!("the store {error}")))? {
                tracing::warn!("this node's candles are not the cluster's, and are now in {}", aside.display());
            }
        }
        self.write(|writer| {
            writer.db().execute("DELETE FROM checkpoints", [])?;
            writer.db().execute("DELETE FROM meta WHERE key IN (?, ?)", [meta::COPY_HISTORY, meta::PRICES])?;
            writer.clear()
        })
    }

    fn adopt(&self, excerpts: Vec<Excerpt>) -> Result<(), Unavailable> {
        self.write(|writer| writer.adopt(excerpts))
    }

    fn label(&self, ReplicaPosition { history, since, place }: ReplicaPosition) -> Result<(), Unavailable> {
        self.write(|writer| {
            writer.db().execute("DELETE FROM entries", [])?;
            meta::set(writer.db(), meta::COPY_SINCE, since as i64)?;
            writer.stand_at(place)?;
            meta::set(writer.db(), meta::COPY_HISTORY, history)
        })
    }

    fn snapshot(&self) -> Result<Box<dyn ReplicaSnapshot>, Unavailable> {
        Ok(Box::new(self.write(|writer| writer.snapshot())?))
    }

    fn note_checkpoints(&self, oldest: u64, newest: u64) -> Result<(), Unavailable> {
        self.write(|writer| {
            writer.note_copied(newest);
            tables::prune_entries(writer.db(), oldest)
        })
    }

    fn keep_state(&self, state: &Checkpoint) -> Result<(), Unavailable> {
        let state = format::encode_checkpoint(state, Format::Newest);
        self.write(|writer| tables::put_checkpoint(writer.db(), 0, &state))
    }

    fn salvage(&self, other: Checkpoint) -> Result<Checkpoint, Unavailable> {
        let (kept, all_latest_bars, prices) = self.write(|writer| {
            let kept = tables::start(writer.db()).ok().map(|start| start.checkpoint);
            Ok((kept, writer.all_latest_bars()?, store::prices::read(writer.db())?))
        })?;
        let mut state = kept.filter(|kept| kept.head >= other.head).unwrap_or(other);
        state.prices = prices.or(state.prices);
        let held: HashMap<_, _> =
            state.rows.iter().map(|row| (row.quote.symbol.clone(), LatestBars::of(&row.bars))).collect();
        self.restore(Place::default(), state);
        for (symbol, latest_bars) in
            all_latest_bars.into_iter().filter(|(symbol, latest_bars)| held.get(symbol) != Some(latest_bars))
        {
            let action = Action::Put {
                received: Timestamp::MIN,
                interval: Interval::Day,
                candles: Vec::new(),
                is_as_traded: false,
            };
            let body = Body::Edited {
                edit: Edit { symbol, action },
                latest_bars: latest_bars.into(),
                changed: 0,
                market_change: None,
            };
            let _outcome = self.apply(Some(Place::default()), &Entry::new(body))?;
        }
        Ok(self.capture(None))
    }

    fn close(&self) {
        self.archive.store().close();
    }
}

fn unreadable(error: rusqlite::Error) -> Unavailable {
    Unavailable(format!("the store cannot be read ({error})"))
}

impl ReplicaSnapshot for archive::ArchiveSnapshot {
    fn since(&self) -> u64 {
        self.since()
    }

    fn make_whole(&mut self) -> Result<(), Unavailable> {
        self.make_whole().map_err(unreadable)
    }

    fn next_part(&mut self) -> Result<Vec<Excerpt>, Unavailable> {
        self.next_part().map_err(unreadable)
    }

    fn before(&self, symbol: &Symbol, interval: Interval, second: i64, most: usize) -> Result<Vec<Bar>, Unavailable> {
        self.read(symbol, interval, &(i64::MIN..second), PeriodEnd::Newest, most).map_err(unreadable)
    }
}
