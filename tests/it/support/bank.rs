//! The European Central Bank's three files, with made-up rates.

use std::{
    io::{Cursor, Write},
    sync::{Arc, Mutex},
};

use axum::{
    Router,
    http::{StatusCode, Uri},
};
use jiff::{ToSpan, civil::Date};

use super::*;

#[derive(Clone, Default)]
pub struct Bank {
    pub url: String,
    pub book: Arc<Mutex<BankBook>>,
}

#[derive(Default)]
pub struct BankBook {
    /// Newest first, each with its dollars for one euro. A euro is always 0.8 pounds and 160 yen.
    pub days: Vec<(Date, &'static str)>,
    pub files_asked_for: Vec<String>,
    pub is_down: bool,
}

impl Bank {
    /// It has the first day of the euro, and the weekdays from ten to three weeks ago.
    pub async fn start() -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let bank = Self { url: format!("http://{}", listener.local_addr().unwrap()), ..Self::default() };
        let days = (21..70).map(days_ago).filter(|day| day.weekday().to_monday_one_offset() <= 5);
        bank.book.lock().unwrap().days =
            days.map(|day| (day, "1.25")).chain([(jiff::civil::date(1999, 1, 4), "1.1789")]).collect();
        let book = bank.book.clone();
        let answer = async move |uri: Uri| book.lock().unwrap().answer(uri.path());
        tokio::spawn(axum::serve(listener, Router::new().fallback(answer)).into_future());
        bank
    }

    pub fn section(&self, symbols: &[&str]) -> String {
        format!("[feeds.bank]\nprovider = 'ecb'\nurl = '{}'\nsymbols = {}\n", self.url, json!(symbols))
    }
}

/// In UTC.
pub fn days_ago(days: i32) -> Date {
    jiff::tz::Offset::UTC.to_datetime(jiff::Timestamp::now()).date() - days.days()
}

impl BankBook {
    fn answer(&mut self, path: &str) -> (StatusCode, Vec<u8>) {
        let file = path.strip_prefix("/stats/eurofxref/").unwrap_or_default();
        self.files_asked_for.push(file.into());
        let recent: Vec<_> = self.days.iter().copied().filter(|(day, _)| *day > days_ago(90)).collect();
        match file {
            _ if self.is_down => (StatusCode::OK, "<html><body>We will be back shortly</body></html>".into()),
            "eurofxref-daily.xml" => (StatusCode::OK, xml(&recent[..1]).into()),
            "eurofxref-hist-90d.xml" => (StatusCode::OK, xml(&recent).replace('\'', "\"").into()),
            "eurofxref-hist.zip" => {
                let rows = self.days.iter().map(|(day, dollars)| format!("{day},{dollars},160,N/A,0.8,\n"));
                let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
                zip.start_file("eurofxref-hist.csv", zip::write::SimpleFileOptions::default()).unwrap();
                write!(zip, "Date,USD,JPY,CYP,GBP,\n{}", rows.collect::<String>()).unwrap();
                (StatusCode::OK, zip.finish().unwrap().into_inner())
            }
            _ => (StatusCode::NOT_FOUND, "<html>Not found</html>".into()),
        }
    }
}

fn xml(days: &[(Date, &str)]) -> String {
    let cube = |(day, dollars): &(Date, &str)| {
        let rates = [("USD", *dollars), ("JPY", "160"), ("GBP", "0.8")];
        let rates = rates.map(|(currency, rate)| format!("<Cube currency='{currency}' rate='{rate}'/>"));
        format!("<Cube time='{day}'>\n{}</Cube>", rates.concat())
    };
    format!(
        "<?xml version='1.0' encoding='UTF-8'?>\n<gesmes:Envelope xmlns:gesmes='http://www.gesmes.org/xml/2002-08-01' \
         xmlns='http://www.ecb.int/vocabulary/2002-08-01/eurofxref'><Cube>{}</Cube></gesmes:Envelope>",
        days.iter().map(cube).collect::<String>()
    )
}
