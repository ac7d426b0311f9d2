//! Fetches what the chart lacks, one request at a time: another interval, older candles, compared symbols, and news.

use futures_util::future::{AbortHandle, abortable};
use std::time::Duration;

use gloo_timers::future::sleep;
use leptos::{prelude::*, task::spawn_local};
use tickwire_model::{Interval, Symbol, candle::Candles, depth::Depth};

use super::{
    Chart,
    series::{ChartSeries, MOST_CANDLES},
};
use crate::ui::{
    bootstrap::PAGE_CANDLES,
    common::{
        api::{self, ApiRefusal},
        browser, escape,
    },
    connection::{LinkState, PageConnection, Topic},
    page::Site,
};

/// Enough to join on to those held.
const NEWEST_CANDLES: usize = 4;
/// In seconds. The survey finds history that has come since, and the review corrections among the recent candles.
const SURVEY_EVERY: u32 = 3;
const REVIEW_EVERY: u32 = 60;
const RETRY_AFTER: Duration = Duration::from_secs(3);

#[derive(Default)]
struct Due {
    is_running: bool,
    /// How many of the newest candles to fetch again.
    own: usize,
    others: usize,
    survey: bool,
}

#[derive(Clone, Copy)]
pub struct Loader {
    chart: Chart,
    site: Site,
    connection: PageConnection,
    due: StoredValue<Due>,
    has_news: StoredValue<bool>,
    task: StoredValue<Option<AbortHandle>>,
}

impl Loader {
    pub fn start(chart: Chart) -> Self {
        let loader = Self {
            chart,
            site: expect_context(),
            connection: expect_context(),
            due: StoredValue::default(),
            has_news: StoredValue::default(),
            task: StoredValue::default(),
        };
        on_cleanup(move || {
            loader.task.try_get_value().flatten().iter().for_each(AbortHandle::abort);
            loader.connection.report(Topic::Chart, None);
        });
        browser::effect(move || {
            chart.address.track();
            chart.edited.track();
            _ = (chart.plan.get(), chart.frame.get());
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
        let (has_news, is_survey) =
            (std::mem::take(&mut *self.has_news.write_value()), second.is_multiple_of(SURVEY_EVERY));
        let count = if second.is_multiple_of(REVIEW_EVERY) { PAGE_CANDLES } else { NEWEST_CANDLES };
        self.due.update_value(|due| {
            due.survey |= is_survey;
            due.own = due.own.max(if has_news || is_survey { count } else { 0 });
            due.others = due.others.max(if is_survey { count } else { 0 });
        });
        self.wake();
    }

    fn wake(self) {
        if std::mem::replace(&mut self.due.write_value().is_running, true) {
            return;
        }
        let (loading, handle) = abortable(async move {
            loop {
                match self.step().await {
                    Ok(true) => self.connection.report(Topic::Chart, None),
                    Ok(false) => break,
                    Err(refusal) => {
                        self.connection.report_request(Topic::Chart, "The chart is not current", Some(&refusal));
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
        let Chart { series, plan, .. } = self.chart;
        let (symbol, held) = series.with_untracked(|series| (series.symbol.clone(), series.interval));
        let interval = plan.get_untracked().interval;
        if held != interval {
            series.set(ChartSeries::new(self.fetch(&symbol, interval, PAGE_CANDLES, None).await?));
        } else if let Some(edited) = self.chart.edited.try_update_untracked(Vec::pop).flatten() {
            self.mend(&edited).await.inspect_err(|_| self.chart.edited.update_untracked(|all| all.push(edited)))?;
        } else if let Some(before) = untrack(|| self.wants_older()) {
            let older = self.fetch(&symbol, interval, PAGE_CANDLES, Some(before)).await?;
            series.update(|series| series.take_older(older));
        } else if !self.load_others(interval).await? {
            return self.refresh(&symbol, interval).await;
        }
        Ok(true)
    }

    /// Fetches all that is held of a symbol again, in one answer, so that no two parts are in different shares.
    async fn mend(self, symbol: &Symbol) -> Result<(), ApiRefusal> {
        let Chart { series, others, .. } = self.chart;
        let place = others.read_untracked().iter().position(|other| other.symbol == *symbol);
        let size = |series: &ChartSeries| (series.interval, series.points.len().clamp(PAGE_CANDLES, MOST_CANDLES));
        let (interval, count) = match place {
            Some(place) => size(&others.read_untracked()[place]),
            None if series.read_untracked().symbol == *symbol => size(&series.read_untracked()),
            None => return Ok(()),
        };
        match (self.fetch(symbol, interval, count, None).await, place) {
            (Err(ApiRefusal { status: 404, .. }), Some(place)) => drop(others.write().remove(place)),
            (Err(ApiRefusal { status: 404, .. }), None) => series.update(|series| series.points.clear()),
            (answer, Some(place)) => others.write()[place] = ChartSeries::new(answer?),
            (answer, None) => series.set(ChartSeries::new(answer?)),
        }
        Ok(())
    }

    /// The start of the oldest candle, if the screen is near it.
    fn wants_older(self) -> Option<i64> {
        let (chart, series) = (self.chart, self.chart.series.read());
        let (oldest, frame) = (series.points.first()?.candle.time.as_second(), chart.frame.get());
        let is_near = match (chart.moved.get(), chart.plan.get().from) {
            (None, Some(from)) => oldest > from,
            _ => frame.end < frame.bars + PAGE_CANDLES / 4,
        };
        (is_near && series.may_grow()).then_some(oldest)
    }

    /// False if all are there, as far back as the screen.
    async fn load_others(self, interval: Interval) -> Result<bool, ApiRefusal> {
        let Chart { address, series, others, frame, .. } = self.chart;
        let wanted = address.read_untracked().compared.clone();
        others.maybe_update(|others| {
            others.extract_if(.., |other| other.interval != interval || !wanted.contains(&other.symbol)).count() > 0
        });
        let first_key =
            series.read_untracked().points.get(frame.get_untracked().start()).map_or(i64::MAX, |point| point.key);
        for symbol in wanted {
            let place = others.read_untracked().iter().position(|other| other.symbol == symbol);
            let Some(place) = place else {
                match self.fetch(&symbol, interval, PAGE_CANDLES, None).await {
                    Err(ApiRefusal { status: 403 | 404, .. }) => {
                        self.connection
                            .warn(Topic::Typed, format!("{symbol} cannot be compared: it is not on this board."));
                        address.update(|address| address.compared.retain(|other| *other != symbol));
                    }
                    answer => others.write().push(ChartSeries::new(answer?)),
                }
                return Ok(true);
            };
            let oldest = others
                .with_untracked(|others| others[place].points.first().filter(|_| others[place].may_grow()).copied());
            if let Some(oldest) = oldest.filter(|oldest| oldest.key > first_key) {
                let older = self.fetch(&symbol, interval, PAGE_CANDLES, Some(oldest.candle.time.as_second())).await?;
                others.update(|others| others[place].take_older(older));
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// False if nothing was due.
    async fn refresh(self, symbol: &Symbol, interval: Interval) -> Result<bool, ApiRefusal> {
        let (Chart { series, others, .. }, due) =
            (self.chart, std::mem::replace(&mut *self.due.write_value(), Due { is_running: true, ..Due::default() }));
        if due.own > 0 {
            let newest = self.fetch(symbol, interval, due.own, None).await?;
            if series.try_update(|series| series.take_newest(&newest)) == Some(false) {
                series.set(ChartSeries::new(self.fetch(symbol, interval, PAGE_CANDLES, None).await?));
            }
        }
        let compared: Vec<_> =
            others.read_untracked().iter().map(|other| other.symbol.clone()).filter(|_| due.others > 0).collect();
        for (place, other) in compared.iter().enumerate() {
            let newest = self.fetch(other, interval, due.others, None).await?;
            if others.try_update(|others| others[place].take_newest(&newest)) == Some(false) {
                let whole = ChartSeries::new(self.fetch(other, interval, PAGE_CANDLES, None).await?);
                others.update(|others| others[place] = whole);
            }
        }
        if due.survey {
            self.survey(symbol).await?;
        }
        Ok(due.own > 0 || due.others > 0 || due.survey)
    }

    async fn survey(self, symbol: &Symbol) -> Result<(), ApiRefusal> {
        let Chart { series, depth, .. } = self.chart;
        let found: Depth =
            api::get(&self.site.path(&format!("/pkg/depth?symbol={}", escape::escaped(symbol.as_str())))).await?;
        series.update_untracked(|series| {
            let both = found.spans[series.interval as usize].zip(series.points.first());
            series.has_older |= both.is_some_and(|((oldest, _), first)| oldest < first.candle.time.as_second());
        });
        depth.maybe_update(|depth| std::mem::replace(depth, found) != *depth);
        Ok(())
    }

    async fn fetch(
        self,
        symbol: &Symbol,
        interval: Interval,
        limit: usize,
        before: Option<i64>,
    ) -> Result<Candles, ApiRefusal> {
        let before =
            before.and_then(|second| jiff::Timestamp::from_second(second).ok()).map(|time| format!("&to={time}"));
        api::get(&format!("{}&limit={limit}{}", self.site.candles_path(symbol, interval), before.unwrap_or_default()))
            .await
    }
}
