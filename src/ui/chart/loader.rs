//! Fetches what the chart lacks, one request at a time: its survey, older candles, compared symbols, and news.

use std::{mem, time::Duration};

use futures_util::future::{AbortHandle, abortable};
use gloo_timers::future::sleep;
use leptos::{prelude::*, task::spawn_local};
use tickwire_model::{Symbol, Timeframe, chart::ChartCandles};

use super::{
    Chart,
    drawings::Drawings,
    series::{ChartSeries, Point},
};
use crate::ui::{
    bootstrap::{MOST_CANDLES_HELD, PAGE_CANDLES, Survey},
    common::{
        api::{self, ApiRefusal},
        browser, escape,
    },
    connection::{LinkState, PageConnection, Topic},
    page::Site,
};

/// Enough to join on to those held, and to find late ticks among the recent ones.
const NEWEST_CANDLES: usize = 4;
const REVIEWED_CANDLES: usize = 300;
/// In seconds.
const SURVEY_EVERY: u32 = 3;
const REVIEW_EVERY: u32 = 60;
const RETRY_AFTER: Duration = Duration::from_secs(3);
/// So many are read before the page gets a turn.
const READ_AT_ONCE: usize = 2500;
const MOST_IN_A_PAGE: usize = 10_000;
/// Older candles are fetched while the screen is still so far from the oldest.
const MARGIN: usize = 250;

#[derive(Default)]
struct Due {
    is_running: bool,
    /// How many of the newest candles to fetch again.
    own: usize,
    others: usize,
    survey: bool,
    /// The symbols whose candles an edit has made wrong.
    edited: Vec<Symbol>,
}

#[derive(Clone, Copy)]
pub struct Loader {
    chart: Chart,
    drawings: Drawings,
    site: Site,
    connection: PageConnection,
    due: StoredValue<Due>,
    has_news: StoredValue<bool>,
    task: StoredValue<Option<AbortHandle>>,
}

impl Loader {
    pub fn start(chart: Chart, drawings: Drawings) -> Self {
        let (site, connection, (due, has_news, task)) = (expect_context(), expect_context(), Default::default());
        let loader = Self { chart, drawings, site, connection, due, has_news, task };
        on_cleanup(move || {
            loader.task.try_get_value().flatten().iter().for_each(AbortHandle::abort);
            loader.connection.report(Topic::Chart, None);
        });
        browser::effect(move || {
            chart.address.track();
            drawings.all.track();
            _ = chart.frame.get();
            loader.wake();
        });
        let is_started = StoredValue::new(false);
        browser::effect(move || {
            chart.group.changed.track();
            loader.due.write_value().survey |= mem::replace(&mut *is_started.write_value(), true);
            loader.wake();
        });
        let seconds = StoredValue::new(0);
        browser::every(Duration::from_secs(1), move || {
            if !document().hidden() && loader.connection.link.get_untracked() == LinkState::Connected {
                *seconds.write_value() += 1;
                loader.schedule(seconds.get_value());
            }
        });
        loader
    }

    /// The symbol has traded.
    pub fn note_news(self) {
        self.has_news.set_value(true);
    }

    fn schedule(self, second: u32) {
        let has_news = mem::take(&mut *self.has_news.write_value()) || self.chart.quoted.is_none();
        let is_survey = second.is_multiple_of(SURVEY_EVERY);
        let count = if second.is_multiple_of(REVIEW_EVERY) { REVIEWED_CANDLES } else { NEWEST_CANDLES };
        self.due.update_value(|due| {
            due.survey |= is_survey;
            due.own = due.own.max(if has_news || is_survey { count } else { 0 });
            due.others = due.others.max(if is_survey { count } else { 0 });
        });
        self.wake();
    }

    fn wake(self) {
        if mem::replace(&mut self.due.write_value().is_running, true) {
            return;
        }
        let (loading, handle) = abortable(async move {
            loop {
                match self.step().await {
                    Ok(true) => self.connection.report(Topic::Chart, None),
                    Ok(false) => break,
                    Err(refusal) => {
                        self.connection.report_request(Topic::Chart, "The chart is not current", Some(&refusal));
                        // A symbol may have gone, which only the survey can tell.
                        self.due.write_value().survey = true;
                        sleep(RETRY_AFTER).await;
                    }
                }
            }
            self.due.write_value().is_running = false;
        });
        self.task.set_value(Some(handle));
        spawn_local(async { _ = loading.await });
    }

    /// False if there was nothing to do.
    async fn step(self) -> Result<bool, ApiRefusal> {
        let question = self.chart.address.read_untracked().question();
        let edited = self.due.read_value().edited.last().cloned();
        if mem::take(&mut self.due.write_value().survey) || question != *self.chart.asked.read_value() {
            self.survey(question).await?;
        } else if let Some(symbol) = edited {
            self.reload(&symbol).await?;
            self.due.write_value().edited.retain(|other| *other != symbol);
        } else if let Some((count, before)) = untrack(|| self.older_wanted()) {
            let older = self.fetch(&self.chart.symbol.get_value(), self.timeframe(), count, Some(before)).await?;
            self.chart.series.update(|series| series.take_older(older));
        } else if !self.load_others().await? {
            return self.refresh().await;
        }
        Ok(true)
    }

    fn timeframe(self) -> Timeframe {
        self.chart.series.read_untracked().timeframe
    }

    /// The old picture stays until the candles of a new interval are here.
    async fn survey(self, question: String) -> Result<(), ApiRefusal> {
        let (Chart { survey, series, address, .. }, symbol) = (self.chart, self.chart.symbol.get_value());
        let (path, turn) =
            (format!("/pkg/survey?chart={}&{question}", escape::escaped(symbol.as_str())), self.drawings.turn());
        let found = api::get::<Survey>(&self.site.path(&path)).await.inspect_err(|refusal| {
            series.maybe_update(|series| refusal.status == 404 && !mem::take(&mut series.points).is_empty());
        })?;
        let before = survey.get_untracked();
        let is_edited = |symbol: &&Symbol| {
            before.of(symbol).zip(found.of(symbol)).is_some_and(|(old, new)| old.edition != new.edition)
        };
        let mut edited: Vec<_> = found.symbols.iter().map(|it| &it.symbol).filter(is_edited).cloned().collect();
        // History also comes as late ticks, which are no edit.
        edited.extend((found.plan.first_day != before.plan.first_day).then(|| symbol.clone()));
        if found.plan.timeframe != self.timeframe() {
            let count = address.read_untracked().first_page(&found.plan);
            series.set(self.fetch(&symbol, found.plan.timeframe, count, None).await?);
        } else if found.plan.newest_day != before.plan.newest_day {
            // Otherwise the new day's range would be empty for a moment.
            self.refresh_one(&symbol, NEWEST_CANDLES).await?;
        }
        self.due.write_value().edited.extend(edited);
        if question == address.read_untracked().question() {
            self.drop_unknown(&found);
        }
        self.chart.asked.set_value(question);
        self.drawings.take(&found, turn);
        survey.maybe_update(|survey| mem::replace(survey, found) != *survey);
        Ok(())
    }

    fn drop_unknown(self, survey: &Survey) {
        self.chart.address.maybe_update(|address| {
            let unknown: Vec<_> = address.compared.extract_if(.., |symbol| survey.of(symbol).is_none()).collect();
            for symbol in &unknown {
                self.connection.warn(Topic::Typed, format!("{symbol} cannot be compared: it is not on this board."));
            }
            !unknown.is_empty()
        });
    }

    /// Reads its own series, or a compared one that has been loaded.
    fn held<T>(self, symbol: &Symbol, read: impl FnOnce(&ChartSeries) -> T) -> Option<T> {
        let (own, others) = (self.chart.series.read_untracked(), self.chart.others.read_untracked());
        std::iter::once(&*own).chain(others.iter()).find(|series| series.symbol == *symbol).map(read)
    }

    fn change<T>(self, symbol: &Symbol, change: impl FnOnce(&mut ChartSeries) -> T) -> Option<T> {
        if *symbol == *self.chart.symbol.read_value() {
            return self.chart.series.try_update(change);
        }
        self.chart.others.try_update(|others| others.iter_mut().find(|other| other.symbol == *symbol).map(change))?
    }

    /// Fetches all that is held of a symbol again, in one answer, so that no two parts are in different shares.
    async fn reload(self, symbol: &Symbol) -> Result<(), ApiRefusal> {
        let Some(count) = self.held(symbol, |series| series.points.len()) else { return Ok(()) };
        let whole = self.fetch(symbol, self.timeframe(), count.max(PAGE_CANDLES), None).await?;
        self.change(symbol, |series| *series = whole);
        Ok(())
    }

    /// How many, and the start of the oldest that is held.
    fn older_wanted(self) -> Option<(usize, i64)> {
        let (chart, series, plan) = (self.chart, self.chart.series.read(), self.chart.plan.get());
        let (oldest, frame) = (series.points.first().filter(|_| series.may_grow())?, chart.frame.get());
        let (before_screen, warm_up) =
            (series.within(frame.slots()).start, chart.address.read().warm_up(series.timeframe));
        let lacking = match chart.moved.get() {
            None if plan.range.is_some() && Some(oldest.day) > plan.base_day => MOST_IN_A_PAGE,
            None => (warm_up + 1).saturating_sub(before_screen),
            Some(moved) if moved.to.is_some_and(|to| to < oldest.key) => MOST_IN_A_PAGE,
            Some(_) => (warm_up + MARGIN + frame.start().min(0).unsigned_abs() as usize).saturating_sub(before_screen),
        };
        let is_wanted =
            lacking > 0 || (series.points.len() < MOST_IN_A_PAGE && self.drawings.reach_before(&series, frame));
        let count = lacking.clamp(PAGE_CANDLES, MOST_IN_A_PAGE).min(MOST_CANDLES_HELD - series.points.len());
        is_wanted.then_some((count, oldest.candle.time.as_second()))
    }

    /// False if all are there, as far back as the candle before the screen.
    async fn load_others(self) -> Result<bool, ApiRefusal> {
        let (Chart { series, others, frame, survey, .. }, timeframe) = (self.chart, self.timeframe());
        let wanted = self.chart.compared.get_untracked();
        if wanted.iter().any(|symbol| survey.read_untracked().of(symbol).is_none()) {
            self.drop_unknown(&survey.get_untracked());
            return Ok(true);
        }
        let is_stale = |other: &mut ChartSeries| other.timeframe != timeframe || !wanted.contains(&other.symbol);
        others.maybe_update(|others| others.extract_if(.., is_stale).count() > 0);
        let edge = series.with_untracked(|own| {
            own.points
                .get(own.within(frame.get_untracked().slots()).start.saturating_sub(1))
                .map_or(i64::MAX, |point| point.key)
        });
        let oldest_if_short = |other: &ChartSeries| {
            other
                .points
                .first()
                .filter(|oldest| other.may_grow() && oldest.key > edge)
                .map(|oldest| oldest.candle.time.as_second())
        };
        for symbol in &wanted {
            match self.held(symbol, oldest_if_short) {
                None => {
                    let other = self.fetch(symbol, timeframe, PAGE_CANDLES, None).await?;
                    others.update(|others| others.push(other));
                }
                Some(Some(before)) => {
                    let older = self.fetch(symbol, timeframe, MOST_IN_A_PAGE / 2, Some(before)).await?;
                    self.change(symbol, |other| other.take_older(older));
                }
                Some(None) => continue,
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// False if nothing was due.
    async fn refresh(self) -> Result<bool, ApiRefusal> {
        let (own, others) =
            self.due.try_update_value(|due| (mem::take(&mut due.own), mem::take(&mut due.others))).unwrap_or_default();
        if own > 0 {
            self.refresh_one(&self.chart.symbol.get_value(), own).await?;
        }
        for symbol in self.chart.compared.get_untracked().iter().filter(|_| others > 0) {
            match self.refresh_one(symbol, others).await {
                Err(ApiRefusal { status: 404, .. }) => self.due.write_value().survey = true,
                outcome => outcome?,
            }
        }
        Ok(own > 0 || others > 0)
    }

    async fn refresh_one(self, symbol: &Symbol, count: usize) -> Result<(), ApiRefusal> {
        let newest = self.fetch(symbol, self.timeframe(), count, None).await?;
        let has_news = self.held(symbol, |series| !series.ends_with(&newest)) == Some(true);
        if has_news && self.change(symbol, |series| series.take_newest(&newest)) == Some(false) {
            self.reload(symbol).await?;
        }
        Ok(())
    }

    async fn fetch(
        self,
        symbol: &Symbol,
        timeframe: Timeframe,
        count: usize,
        before: Option<i64>,
    ) -> Result<ChartSeries, ApiRefusal> {
        let (name, before) = (escape::escaped(symbol.as_str()), before.map(|second| format!("&before={second}")));
        let path = format!(
            "/pkg/candles?chart={name}&interval={}&limit={count}{}",
            timeframe.name(),
            before.unwrap_or_default()
        );
        let sent: ChartCandles = api::get(&self.site.path(&path)).await?;
        let mut points = Vec::with_capacity(count);
        for candle in sent.read() {
            points.push(Point::new(candle, timeframe));
            // A hidden tab's timers are slowed to a crawl.
            if points.len().is_multiple_of(READ_AT_ONCE) && !document().hidden() {
                sleep(Duration::ZERO).await;
            }
        }
        Ok(ChartSeries::of_points(&sent, points))
    }
}
