//! Importing a price file that is uploaded.

use std::{
    cell::Cell,
    io::{Seek, Write},
    path::PathBuf,
    sync::Arc,
};

use axum::{
    Json,
    body::Body,
    extract::State,
    http::{StatusCode, request::Parts},
};
use clap::ValueEnum;
use tickwire_engine::{hub, supervisor::blocking};
use tickwire_files::{
    FileRefusal, ReadOptions,
    history::{
        self, HistoryFile,
        overwrites::{self, Overwrites},
    },
};
use tickwire_model::{
    Interval, Invalid, Symbol,
    admin_view::{ImportView, SampleCandle},
    candle::Candles,
    filter::parse_switch,
    invalid::quoted,
    limits,
    market::Calendar,
    time,
};
use tokio::{runtime::Handle, sync::Semaphore};

use super::{App, Caller, Problem, Scope, request};

/// `date` and `scale` come after the keys that begin like them.
const KEYS: [&str; 16] = [
    "name",
    "dry_run",
    "as_traded",
    "interval",
    "symbol",
    "timezone",
    "date_order",
    "decimal_mark",
    "columns",
    "where",
    "date",
    "scale_from",
    "scale_before",
    "scale",
    "encoding",
    "sheet",
];
/// At each end.
const SAMPLE_CANDLES: usize = 3;
/// Reading a file takes a core, and much memory if it has to be sorted.
static TURNS: Semaphore = Semaphore::const_new(2);

/// What the query says of the file.
struct Upload {
    name: Option<PathBuf>,
    is_dry_run: bool,
    is_as_traded: bool,
    interval: Option<Interval>,
    options: ReadOptions,
}

fn choice<T: ValueEnum>(text: &str) -> Result<T, String> {
    let names = || T::value_variants().iter().filter_map(|it| Some(it.to_possible_value()?.get_name().to_owned()));
    T::from_str(text, true)
        .map_err(|_| format!("{} is not one of {}", quoted(text), names().collect::<Vec<_>>().join(", ")))
}

/// The reader's messages name the flags of `tickwire import`, which are keys here.
fn with_keys(message: &str) -> String {
    KEYS.iter().fold(message.into(), |message, key| {
        message.replace(&format!("--{}", key.replace('_', "-")), &format!("`{key}`"))
    })
}

impl Upload {
    fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        let options = &mut self.options;
        match key {
            "name" => self.name = Some(value.into()),
            "dry_run" => self.is_dry_run = parse_switch(value)?,
            "as_traded" => self.is_as_traded = parse_switch(value)?,
            "interval" => self.interval = Some(Interval::parse(value)?),
            "symbol" => options.symbol = Some(Symbol::parse(value)?),
            "timezone" => options.timezone = hub::timezone(value)?.1,
            "date_order" => options.date_order = Some(choice(value)?),
            "decimal_mark" => options.decimal_mark = Some(choice(value)?),
            "columns" => options.columns = value.split(',').map(str::parse).collect::<Result<_, _>>()?,
            "where" => options.conditions.push(value.parse()?),
            "date" => options.date = Some(time::need_day(value)?),
            "scale" => options.scale = Some(tickwire_files::parse_scale(value)?),
            "scale_from" => options.scale_from = Some(time::need_day(value)?),
            "scale_before" => options.scale_before = Some(time::need_day(value)?),
            "encoding" => options.encoding = Some(tickwire_files::parse_encoding(value)?),
            "sheet" => options.sheet = Some(value.into()),
            _ => return Err(format!("unknown key; an import takes {}", KEYS.join(", "))),
        }
        Ok(())
    }

    /// Blocks.
    fn read(&self, bytes: &[u8]) -> Result<HistoryFile, Problem> {
        let spooled = tempfile::tempfile().and_then(|mut file| file.write_all(bytes).and(file.rewind()).map(|()| file));
        let file = spooled.map_err(|error| {
            Problem::new(StatusCode::INSUFFICIENT_STORAGE, format!("the file cannot be kept: {error}"))
        })?;
        let refused = |cause: String| Invalid::new("file", with_keys(&cause));
        let prices = tickwire_files::read(&file, self.name.as_deref(), &self.options, &|_, _| {});
        let prices = prices.map_err(|FileRefusal { cause, headings, .. }| {
            refused([Some(cause), headings].into_iter().flatten().collect::<Vec<_>>().join("; "))
        })?;
        Ok(HistoryFile::new(prices, &mut Calendar::new(self.options.timezone.clone()), self.interval)
            .map_err(refused)?)
    }

    /// Blocks. The whole file is read before any of it is written.
    fn import(&self, app: &App, caller: &Caller, bytes: &[u8], runtime: &Handle) -> Result<ImportView, Problem> {
        let file = self.read(bytes)?;
        caller.check_symbols(file.prices.symbols().map(Symbol::as_str))?;
        let notes = file.prices.notes.iter().map(|note| with_keys(note)).collect();
        let mut view = ImportView { summary: file.summary(), notes, candles: file.candles, ..ImportView::default() };
        let (hub, calendar, overruled) =
            (app.hub_for(caller), Calendar::new(self.options.timezone.clone()), Cell::new(0));
        let (files, mut changed, mut overwrites) = ([file], 0, Overwrites::default());
        for batch in history::batches(&files, &calendar, &overruled) {
            view.sample
                .extend(batch.candles.iter().map(|&candle| SampleCandle { symbol: batch.symbol.clone(), candle }));
            if view.sample.len() > 2 * SAMPLE_CANDLES {
                view.sample.drain(SAMPLE_CANDLES..view.sample.len() - SAMPLE_CANDLES);
            }
            let (candles, period) = (hub.candles(), overwrites::period(&batch));
            let stored = runtime.block_on(candles.stored(&batch.symbol, batch.interval, period, self.is_as_traded));
            overwrites.compare(&batch, &stored.map_err(|error| partly_done(error.into(), changed))?);
            if !self.is_dry_run {
                let batch = Candles { adjusted: self.is_as_traded.then_some(false), ..batch };
                let outcome = runtime.block_on(hub.candles().put(batch, None));
                changed += outcome.map_err(|error| partly_done(error.into(), changed))?.accepted();
            }
        }
        files[0].prices.check().map_err(|cause| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, cause))?;
        Ok(ImportView { changed: (!self.is_dry_run).then_some(changed), warning: overwrites.in_words(), ..view })
    }
}

fn partly_done(mut problem: Problem, changed: usize) -> Problem {
    if changed > 0 {
        problem.detail += &format!(" ({changed} candles are in, and importing them again is harmless)");
    }
    problem
}

/// Imports a price file as history. The other keys of the query are the flags of `tickwire import`, with underscores.
#[utoipa::path(post, path = "/import", tag = "candles", operation_id = "import", security(("token" = [])),
    request_body(content = Vec<u8>, content_type = "application/octet-stream", description = "The file, of up to 32 MiB."),
    params(
        ("name" = Option<String>, Query, description = "The file's name, which may tell its symbol.", example = "AAPL.csv"),
        ("dry_run" = Option<bool>, Query, description = "Changes nothing, and tells how the file is read."),
    ),
    responses(
        (status = 200, description = "What was made of it.", body = ImportView),
        (status = "4XX", description = "It cannot be read for certain. Needs the `manage` scope.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn upload(State(app): State<Arc<App>>, request: Parts, body: Body) -> Result<Json<ImportView>, Problem> {
    let caller = app.access.check(&request, Scope::Manage)?;
    let options = ReadOptions {
        is_for_import: true,
        converter: std::env::current_exe().ok(),
        ..ReadOptions::new(app.timezone.clone())
    };
    let mut upload = Upload { name: None, is_dry_run: false, is_as_traded: false, interval: None, options };
    for (key, value) in request::query(&request).filter(|(_, value)| !value.trim().is_empty()) {
        upload.set(&key, value.trim()).map_err(|cause| Invalid::new(&key, cause))?;
    }
    let turn = TURNS.acquire().await;
    let bytes = request::body(body, limits::UPLOAD_BYTES, "an upload", app.body_timeout).await?;
    let runtime = Handle::current();
    blocking(move || {
        let _turn = turn;
        upload.import(&app, &caller, &bytes, &runtime).map(Json)
    })
    .await
}
