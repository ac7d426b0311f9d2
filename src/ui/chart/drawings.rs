//! The lines on a chart, and their keeping: on the server for a person, and else in the browser.

use gloo_net::http::Method;
use leptos::{prelude::*, task::spawn_local};
use tickwire_model::{
    Adjustments,
    drawing::{Anchor, Drawing, DrawingView},
    json, limits,
};

use super::{Chart, frame::Frame, series::ChartSeries};
use crate::ui::{
    bootstrap::Survey,
    common::{
        api::{self, ApiRefusal},
        browser, storage,
    },
    page::{Site, Toasts},
};

#[derive(Default)]
struct Saving {
    /// The ids of those that have been drawn, moved or removed. The first is under way.
    waiting: Vec<String>,
    /// Counts the changes, so that a survey from before one does not take it back.
    turn: u32,
    is_held: bool,
}

#[derive(Clone, Copy)]
pub struct Drawings {
    /// In today's shares.
    pub all: RwSignal<Vec<DrawingView>>,
    /// By its id.
    pub selected: RwSignal<Option<String>>,
    chart: Chart,
    saving: StoredValue<Saving>,
    site: Site,
    toasts: Toasts,
}

/// Of all symbols. One that cannot be read is kept as it is.
fn in_browser() -> Result<Vec<Drawing>, String> {
    let kept = storage::get(storage::DRAWINGS).map_or(Ok(Vec::new()), |json| serde_json::from_str(&json));
    kept.map_err(|_| "The lines that this browser keeps cannot be read.".into())
}

impl Drawings {
    pub fn new(chart: Chart) -> Self {
        let all = RwSignal::new(chart.survey.read_untracked().drawings.clone().unwrap_or_default());
        let (site, toasts, (selected, saving)) = (expect_context(), expect_context(), Default::default());
        let drawings = Self { all, selected, chart, saving, site, toasts };
        browser::on_mount(move || drawings.take(&chart.survey.read(), 0));
        drawings
    }

    pub fn turn(self) -> u32 {
        self.saving.read_value().turn
    }

    /// From a survey that was asked for at that turn.
    pub fn take(self, survey: &Survey, turn: u32) {
        if self.saving.with_value(|saving| saving.turn != turn || saving.is_held || !saving.waiting.is_empty()) {
            return;
        }
        let found = survey.drawings.clone().unwrap_or_else(|| {
            let (symbol, adjustments) = (self.chart.symbol.get_value(), Adjustments::new(survey.adjustments.clone()));
            let own = in_browser().into_iter().flatten().filter(|drawing| drawing.symbol == symbol);
            own.map(|drawing| drawing.view(&adjustments)).collect()
        });
        self.all.maybe_update(|all| std::mem::replace(all, found) != *all);
    }

    pub fn get(self, id: &str) -> Option<DrawingView> {
        self.all.read().iter().find(|drawing| drawing.id == id).cloned()
    }

    /// Whether a trend line that reaches the screen begins before the oldest candle.
    pub fn reach_before(self, series: &ChartSeries, frame: Frame) -> bool {
        let first_shown = series.within(frame.slots()).start;
        let reaches = |drawing: &DrawingView| {
            let ends: Vec<_> = drawing.points.iter().map(|point| series.index_of(point.time.as_second())).collect();
            ends.contains(&None) && ends.iter().any(|end| *end >= Some(first_shown))
        };
        self.all.read().iter().any(reaches)
    }

    pub fn add(self, points: Vec<Anchor>) {
        let id = format!("{:x}-{:x}", browser::now(), (js_sys::Math::random() * f64::from(u32::MAX)) as u32);
        self.all.write().push(DrawingView { id: id.clone(), symbol: self.chart.symbol.get_value(), points });
        self.selected.set(Some(id.clone()));
        self.save(id);
    }

    /// It shows at once, and is saved by `save`.
    pub fn hold(self, id: &str, end: usize, anchor: Anchor) {
        self.saving.write_value().is_held = true;
        self.all.update(|all| {
            let points = all.iter_mut().filter(|drawing| drawing.id == id).map(|drawing| &mut drawing.points);
            // A trend line cannot stand upright.
            for points in
                points.filter(|points| points.iter().enumerate().all(|(at, it)| at == end || it.time != anchor.time))
            {
                points.get_mut(end).into_iter().for_each(|point| *point = anchor);
            }
        });
    }

    pub fn remove(self, id: String) {
        self.all.write().retain(|drawing| drawing.id != id);
        self.selected.set(None);
        self.save(id);
    }

    /// One request at a time, each with the line as it is by then.
    pub fn save(self, id: String) {
        let mut saving = self.saving.write_value();
        (saving.turn, saving.is_held) = (saving.turn + 1, false);
        if !saving.waiting.iter().skip(1).any(|waiting| *waiting == id) {
            saving.waiting.push(id);
        }
        if saving.waiting.len() == 1 {
            spawn_local(self.save_waiting());
        }
    }

    async fn save_waiting(self) {
        while let Some(id) = self.saving.try_with_value(|saving| saving.waiting.first().cloned()).flatten() {
            let drawing = untrack(|| self.get(&id));
            let is_on_server = self.chart.survey.read_untracked().drawings.is_some();
            let saved =
                if is_on_server { self.save_on_server(&id, drawing).await } else { self.save_in_browser(&id, drawing) };
            saved.unwrap_or_else(|cause| self.toasts.show_until_dismissed("The line was not saved", &cause));
            self.saving.try_update_value(|saving| (_, saving.turn) = (saving.waiting.remove(0), saving.turn + 1));
        }
        self.chart.group.changed.notify();
    }

    async fn save_on_server(self, id: &str, drawing: Option<DrawingView>) -> Result<(), String> {
        let path = self.site.path(&format!("/drawings/{id}"));
        let answer = match drawing {
            Some(DrawingView { symbol, points, .. }) => {
                let fields = [("symbol", json::encode(&symbol)), ("points", json::encode(&points))];
                api::write(Method::PUT, &path, &fields).await.map(drop)
            }
            None => api::delete(&path).await,
        };
        match answer {
            // Another tab has removed it already.
            Ok(()) | Err(ApiRefusal { status: 404, .. }) => Ok(()),
            Err(refusal) => Err(refusal.in_words()),
        }
    }

    fn save_in_browser(self, id: &str, drawing: Option<DrawingView>) -> Result<(), String> {
        let (mut all, adjustments) =
            (in_browser()?, Adjustments::new(self.chart.survey.read_untracked().adjustments.clone()));
        match drawing
            .map(|view| Drawing::new(view, &adjustments))
            .transpose()
            .map_err(|error| api::in_words(&error.to_string()))?
        {
            Some(drawing) if drawing.has_room_among(&all) => drawing.put_among(&mut all),
            Some(_) => {
                return Err(format!(
                    "There is room for {} on a symbol, and {} in all.",
                    limits::SYMBOL_DRAWINGS,
                    limits::DRAWINGS
                ));
            }
            None => all.retain(|drawing| drawing.id != id),
        }
        let json = json::encode(&all);
        storage::set(storage::DRAWINGS, Some(&json));
        (storage::get(storage::DRAWINGS) == Some(json))
            .then_some(())
            .ok_or("This browser's storage is full or switched off.".into())
    }
}
