//! Uploading a price file, seeing how it is read, and importing it.

use std::{sync::Arc, time::Duration};

use leptos::{html::Input, prelude::*, task::spawn_local};
use tickwire_model::{
    admin_view::{ImportView, SampleCandle},
    limits,
};

use crate::ui::{
    common::{
        Reply, Work,
        api::{self, ApiRefusal},
        browser,
        forms::{Card, Confirm, Field, Question, Select, Table, Tick, choices, row},
        url,
    },
    page::Site,
};

/// After the last key.
const PREVIEW_AFTER: Duration = Duration::from_millis(300);

/// What a file may leave open: the key in the query, the label, and either an example or the choices.
type FileOption = (&'static str, &'static str, &'static str, &'static [(&'static str, &'static str)]);

const OPTIONS: [FileOption; 13] = [
    ("symbol", "Symbol", "From the file", &[]),
    (
        "date_order",
        "Date order",
        "",
        &[("", "From the file"), ("dmy", "Day first"), ("mdy", "Month first"), ("ymd", "Year first")],
    ),
    ("decimal_mark", "Decimal mark", "", &[("", "From the file"), ("dot", "1,234.56"), ("comma", "1.234,56")]),
    ("timezone", "Time zone", "Europe/Berlin", &[]),
    ("columns", "Columns", "time=1,price=Last", &[]),
    ("interval", "Interval", "", &[("", "From the file"), ("1m", "1m"), ("5m", "5m"), ("1h", "1h"), ("1d", "1d")]),
    ("sheet", "Sheet", "A name or a number", &[]),
    ("where", "Only rows with", "SERIES=EQ", &[]),
    ("date", "Day of the file", "2026-03-26", &[]),
    ("scale", "Price factor", "0.01", &[]),
    ("scale_from", "Factor only from", "2026-03-26", &[]),
    ("scale_before", "Factor only before", "2026-03-26", &[]),
    ("encoding", "Encoding", "windows-1251", &[]),
];

/// The API names an option by its key.
fn with_labels(text: &str) -> String {
    OPTIONS.iter().fold(text.into(), |text, (key, label, ..)| text.replace(&format!("`{key}`"), &format!("“{label}”")))
}

#[derive(Clone, Copy)]
struct Upload {
    site: Site,
    input: NodeRef<Input>,
    values: [RwSignal<String>; OPTIONS.len()],
    is_as_traded: RwSignal<bool>,
}

impl Upload {
    fn file(self) -> Option<web_sys::File> {
        self.input.get_untracked()?.files()?.get(0)
    }

    async fn send(self, file: web_sys::File, is_dry_run: bool) -> Result<ImportView, ApiRefusal> {
        if file.size() > limits::UPLOAD_BYTES as f64 {
            return Err(ApiRefusal {
                status: 413,
                detail: "The file is over 32 MiB. Zip it, or use tickwire import.".into(),
            });
        }
        let given = OPTIONS.iter().zip(self.values).map(|(option, value)| (option.0, value.get_untracked()));
        let own = [
            ("name", file.name()),
            ("dry_run", is_dry_run.to_string()),
            ("as_traded", self.is_as_traded.get_untracked().to_string()),
        ];
        let query = url::write_query(&given.chain(own).collect::<Vec<_>>());
        let answer = api::upload(&self.site.path(&format!("/import?{query}")), file).await;
        answer.map_err(|refusal| ApiRefusal { detail: with_labels(&refusal.detail), ..refusal })?.json()
    }
}

#[component]
pub fn Import() -> impl IntoView {
    let upload = Upload {
        site: expect_context(),
        input: NodeRef::new(),
        values: Default::default(),
        is_as_traded: RwSignal::new(false),
    };
    // None while it is not known for the file and the options as they are now.
    let preview = RwSignal::new(None::<Result<ImportView, String>>);
    let (picked, asked, work) = (Trigger::new(), StoredValue::new(0_u32), Work::default());
    browser::effect(move || {
        picked.track();
        upload.values.iter().for_each(Track::track);
        upload.is_as_traded.track();
        preview.set(None);
        work.outcome.set(None);
        *asked.write_value() += 1;
        let (Some(file), turn) = (upload.file(), asked.get_value()) else { return };
        let read = async move {
            let answer = upload.send(file, true).await.map_err(|refusal| refusal.in_words());
            if asked.try_get_value() == Some(turn) {
                preview.set(Some(answer));
            }
        };
        browser::after(PREVIEW_AFTER, move || spawn_local(read));
    });
    let import = move || {
        let Some(file) = upload.file() else { return };
        work.run(async move {
            let ImportView { candles, changed, .. } = upload.send(file, false).await?;
            Ok(format!("Imported {candles} candles; {} were new or different.", changed.unwrap_or_default()))
        });
    };
    let question = RwSignal::new(None);
    let ask_and_import = move |_| match preview.get().and_then(|read| read.ok()?.warning) {
        None => import(),
        Some(warning) => question.set(Some(Question {
            title: "Replace the stored candles?".into(),
            detail: api::in_words(&warning),
            answers: vec![("Replace them", Arc::new(import))],
        })),
    };
    let option = |((_, label, placeholder, table), value): (FileOption, RwSignal<String>)| match table {
        [] => view! { <Field label value placeholder /> }.into_any(),
        _ => {
            view! { <Select label choices=choices(table) value on_choose=move |chosen| value.set(chosen) /> }.into_any()
        }
    };
    let is_refused = move || matches!(*preview.read(), Some(Err(_)));
    let was_refused = Memo::new(move |before| is_refused() || before == Some(&true));
    let outcome = move || match preview.get() {
        None => ().into_any(),
        Some(Err(cause)) => view! { <p class="reply failed">{cause}</p> }.into_any(),
        Some(Ok(read)) => view! { <Preview read /> }.into_any(),
    };
    view! {
        <Card title="Import a price file">
            <p class="lead">
                "CSV, a workbook, JSON or Parquet, also zipped, as a broker or a data site gives it. You see how it is read before anything changes."
            </p>
            <label>"File" <input type="file" node_ref=upload.input on:change=move |_| picked.notify() /></label>
            <div class="stack" role="status" aria-label="Preview">
                {outcome}
            </div>
            <details class="other-way" open=move || was_refused.get()>
                <summary class="quiet">"Say how to read it"</summary>
                <div class="stack options">{OPTIONS.into_iter().zip(upload.values).map(option).collect_view()}</div>
            </details>
            <Tick
                label="The prices are as they were traded, so known splits apply to them"
                is_on=false
                on_change=move |is_on| upload.is_as_traded.set(is_on)
            />
            <p>
                <button
                    type="button"
                    class="primary"
                    disabled=move || !matches!(*preview.read(), Some(Ok(_))) || work.is_busy.get()
                    on:click=ask_and_import
                >
                    "Import"
                </button>
            </p>
            <Reply outcome=work.outcome />
        </Card>
        <Confirm question />
    }
    .into_any()
}

#[component]
fn Preview(read: ImportView) -> impl IntoView {
    let ImportView { summary, notes, sample, warning, .. } = read;
    let line = |SampleCandle { symbol, candle }: &SampleCandle| {
        let when = candle.day.map_or_else(|| candle.time.to_string(), |day| day.to_string());
        let figures = [candle.open, candle.high, candle.low, candle.close].map(Some).into_iter().chain([candle.volume]);
        let figures = figures.map(|figure| figure.map(|figure| figure.to_string()).unwrap_or_default());
        row([symbol.to_string(), when].into_iter().chain(figures).map(IntoAny::into_any).collect())
    };
    view! {
        <p>
            <b>{summary}</b>
        </p>
        {warning.map(|warning| view! { <p class="reply failed">{api::in_words(&warning)}</p> })}
        <ul class="hint">{notes.iter().map(|note| view! { <li>{with_labels(note)}</li> }).collect_view()}</ul>
        <Table
            label="The first and the last candles"
            headings=&["Symbol", "Time", "Open", "High", "Low", "Close", "Volume"]
            rows=move || sample.iter().map(line).collect()
        />
    }
    .into_any()
}
