//! Recording, correcting and taking back splits, and showing first what that would change.

use std::{ops::Range, sync::Arc, time::Duration};

use jiff::{Timestamp, civil::Date};
use rust_decimal::Decimal;
use tickwire_fold::{Body, Entry, Refusal, Rehearsal, Rules, SplitRegister};
use tickwire_model::market::Calendar;
use tickwire_model::{
    Action, Adjustments, Bar, Basis, Edit, Grant, History, Interval, Invalid, SplitRequest, Symbol,
    alert_json::write_id,
    split_view::{ChangedFigure, FigureChange, SplitView, Splits},
    time::{self, ALL_TIME},
};

use super::{PublishError, context::HubContext, core::Core};
use crate::{
    archive::{BarPage, PeriodEnd},
    log::{Log, Unavailable},
};

/// Closes further than this from a split say nothing of its jump.
const NEAR_SECONDS: i64 = 14 * 86_400;
const PAGE_DAYS: usize = 1000;
/// Of each kind, in a preview.
const CHANGES_SHOWN: usize = 100;

#[derive(Debug, Clone, Copy)]
pub enum SplitChange {
    Record(SplitRequest),
    /// The split of this day.
    Correct(Date, SplitRequest),
    TakeBack(Date),
}

/// A symbol's splits.
pub struct SplitsHandle<'a>(pub(super) &'a Arc<HubContext>);

fn views(register: &SplitRegister, mut calendar: Calendar) -> Vec<SplitView> {
    let all = register.all.iter().map(|recorded| SplitView {
        day: recorded.split.day.to_string(),
        ratio: recorded.split.ratio.to_string(),
        applied: recorded.applied.is_some(),
        history: recorded.history,
        start: calendar.eve_of(recorded.split.day),
    });
    all.collect()
}

impl SplitsHandle<'_> {
    /// Oldest first.
    pub fn of(&self, symbol: &Symbol) -> Vec<SplitView> {
        let state = self.0.state();
        views(&state.board().splits(symbol), state.board().calendar(symbol).clone())
    }

    /// Those that have taken effect, for arithmetic.
    pub fn adjustments(&self, symbol: &Symbol) -> Arc<Adjustments> {
        self.0.state().board().adjustments(symbol).unwrap_or_default()
    }

    pub async fn change(&self, symbol: Symbol, change: SplitChange) -> Result<(), PublishError> {
        let (action, _) = self.prepare(&symbol, change).await?;
        self.0.edit(symbol, action).await.map(drop)
    }

    /// The splits as they would then be, and those of the figures that would change which the grant can see.
    pub async fn preview(&self, symbol: &Symbol, change: SplitChange, grant: &Grant) -> Result<Splits, PublishError> {
        let (action, after) = self.prepare(symbol, change).await?;
        let mut changes = Vec::new();
        let mut note = |figure, of: &str, [from, to]: [Decimal; 2]| {
            let [of, from_text, to_text] = [of.into(), from.to_string(), to.to_string()];
            changes.extend((from != to).then_some(FigureChange { figure, of, from: from_text, to: to_text }));
        };
        after.price.into_iter().for_each(|prices| note(ChangedFigure::Price, symbol.as_str(), prices));

        let mut days = match action {
            Action::Split { split, replaces, .. } => replaces.into_iter().chain([split.day]).collect(),
            Action::Unsplit(day) => vec![day],
            _ => Vec::new(),
        };
        days.dedup();
        let (mut calendar, now) = (self.0.calendar(symbol), self.0.state().board().adjustments(symbol));
        for eve in days.into_iter().filter_map(|day| calendar.eve_of(day)).collect::<Vec<_>>() {
            let Some(day) = self.day(symbol, i64::MIN..eve.as_second(), PeriodEnd::Newest).await? else { continue };
            let factors = [now.clone().unwrap_or_default().to_today(&day), after.adjustments.to_today(&day)];
            let date = calendar.date(time::at_second(day.start)).to_string();
            note(ChangedFigure::Close, &date, factors.map(|factor| factor.price(day.shown(Interval::Day).close)));
        }
        let state = self.0.state();
        let edits = |name: &str| state.lists().get(name).is_some_and(|saved| grant.edits_list(name, &saved.list));
        let sees = |id: u64| state.alerts().get(id).is_some_and(|alert| grant.sees_alert(alert.ownership.as_ref()));
        for (list, items) in after.holdings.iter().filter(|(list, _)| edits(list)).take(CHANGES_SHOWN) {
            note(ChangedFigure::Quantity, list, items.each_ref().map(|item| item.quantity.unwrap_or_default()));
            note(ChangedFigure::Cost, list, items.each_ref().map(|item| item.cost.unwrap_or_default()));
        }
        for (alert, levels) in after.levels.iter().filter(|(alert, _)| sees(*alert)).take(CHANGES_SHOWN) {
            note(ChangedFigure::Level, &write_id(*alert), *levels);
        }
        Ok(Splits { splits: views(&after.splits, calendar), changes: Some(changes) })
    }

    /// Does all that needs the archive, so that the log does not wait for it.
    async fn prepare(&self, symbol: &Symbol, change: SplitChange) -> Result<(Action, Rehearsal), PublishError> {
        self.0.log.catch_up().await?;
        self.0.make_ready(symbol).await?;
        let action = match change {
            SplitChange::Record(request) => self.recording(symbol, request, None).await?,
            SplitChange::Correct(day, request) => self.recording(symbol, request, Some(day)).await?,
            SplitChange::TakeBack(day) => Action::Unsplit(day),
        };
        let after = self.0.state().rehearse(symbol, &action)?;

        // A day spans the prices and adds up the volumes of its shorter candles.
        let mut rest = Some(ALL_TIME.start..after.adjustments.reach());
        while let Some(period) = rest.filter(|period| !period.is_empty()) {
            let page = self.days(symbol, period, PeriodEnd::Oldest, PAGE_DAYS).await?;
            for day in &page.bars {
                let factors =
                    [Basis::TODAY, Basis::Traded].map(|to| after.adjustments.factor(day.start, day.basis, to));
                if let Some(figure) = factors.into_iter().find_map(|factor| day.out_of_range(factor)) {
                    let date = self.0.calendar(symbol).date(time::at_second(day.start));
                    return Err(Invalid::new("ratio", format!("would take the {figure} of {date} out of range")).into());
                }
            }
            rest = page.rest;
        }
        Ok((action, after))
    }

    /// Settles `history` where the request leaves it out.
    async fn recording(
        &self,
        symbol: &Symbol,
        request: SplitRequest,
        replaces: Option<Date>,
    ) -> Result<Action, PublishError> {
        let known = self.0.state().board().splits(symbol).into_owned();
        let corrected = replaces.map(|day| known.get(day).ok_or(Refusal::UnknownSplit)).transpose()?;
        let (split, received) = (request.split(corrected.map(|it| it.split))?, Timestamp::now());
        let with = |history| Action::Split { received, split, history, replaces };
        let is_known = known.get(split.day).is_some_and(|it| it.split == split);
        if request.history.is_some() || is_known || self.0.state().board().is_simulated_on(symbol, split.day) {
            return Ok(with(request.history));
        }

        // Out of range as traded, it may still be in range as adjusted.
        let as_traded = self.0.state().board().adjustments_after(symbol, &with(Some(History::AsTraded)))?;
        let Some(eve) = self.0.calendar(symbol).eve_of(split.day).map(Timestamp::as_second) else {
            return Ok(with(None));
        };
        let before = self.day(symbol, eve - NEAR_SECONDS..eve, PeriodEnd::Newest).await?;
        let after = self.day(symbol, eve..eve + NEAR_SECONDS, PeriodEnd::Oldest).await?;
        let Some((before, after)) = before.zip(after).filter(|(before, _)| before.basis != Basis::Traded) else {
            return Ok(with(None));
        };
        // Candles that came in adjusted for the corrected split tell nothing of the others.
        if corrected.is_some_and(
            |it| matches!((before.basis, it.applied), (Basis::Adjusted(at), Some(applied)) if at >= applied),
        ) {
            return Ok(with(None));
        }
        let close = |day: &Bar| as_traded.to_today(day).price(day.shown(Interval::Day).close);
        let history = History::shown_by(split.ratio, split.ratio.inverse().price(close(&before)), close(&after));
        // Older nodes can follow a split that says nothing.
        Ok(with(Some(history).filter(|history| corrected.is_some() || *history == History::Adjusted)))
    }

    /// As they were given.
    async fn days(
        &self,
        symbol: &Symbol,
        period: Range<i64>,
        end: PeriodEnd,
        most: usize,
    ) -> Result<BarPage, Unavailable> {
        let symbol = symbol.clone();
        self.0.read_archive(move |core| Ok(core.page_as_given(&symbol, Interval::Day, &period, end, most)?.0)).await
    }

    async fn day(&self, symbol: &Symbol, period: Range<i64>, end: PeriodEnd) -> Result<Option<Bar>, Unavailable> {
        Ok(self.days(symbol, period, end, 1).await?.bars.pop())
    }
}

/// The fold has no clock, so it is told when a split's day has begun. Repeats change nothing.
pub async fn begin_when_due(core: Arc<Core>, log: Arc<dyn Log>) {
    loop {
        tokio::time::sleep(Duration::from_secs(1)).await;
        for edit in due(&core, Timestamp::now()) {
            let _ = log.append(Entry::new(Body::Edit(edit))).await;
        }
    }
}

fn due(core: &Core, received: Timestamp) -> Vec<Edit> {
    let state = core.state.lock();
    let edit = |symbol: Symbol| {
        let action = match state.rules() {
            Rules::Current => Action::BeginSplits(received),
            // There it is given again.
            Rules::Older => {
                let split = state.board().splits(&symbol).all.iter().find(|it| it.applied.is_none())?.split;
                Action::Split { received, split, history: None, replaces: None }
            }
        };
        Some(Edit { symbol, action })
    };
    state.board().due_splits(received).into_iter().filter_map(edit).collect()
}
