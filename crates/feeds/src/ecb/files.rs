//! The three files in which the rates are published.

use std::{
    collections::BTreeMap,
    io::{Cursor, Read},
};

use jiff::civil::Date;
use quick_xml::{Reader, events::Event};
use rust_decimal::Decimal;
use tickwire_model::{decimal, limits, time};
use zip::ZipArchive;

#[derive(Clone, Copy, PartialEq)]
pub enum RateFile {
    SinceTheStart,
    NinetyDays,
    Newest,
}

/// For each currency and day, its units for one euro.
#[derive(Default)]
pub struct Rates(pub BTreeMap<String, BTreeMap<Date, Decimal>>);

impl RateFile {
    pub fn name(self) -> &'static str {
        match self {
            Self::SinceTheStart => "eurofxref-hist.zip",
            Self::NinetyDays => "eurofxref-hist-90d.xml",
            Self::Newest => "eurofxref-daily.xml",
        }
    }

    /// None for what is something else, such as a page of errors.
    pub fn read(self, bytes: &[u8]) -> Option<Rates> {
        let rates = if self == Self::SinceTheStart { from_csv(&unzip(bytes)?) } else { from_xml(bytes) };
        rates.filter(|rates| !rates.0.is_empty())
    }
}

impl Rates {
    pub fn newest_day(&self) -> Option<Date> {
        self.0.values().filter_map(|days| days.keys().next_back().copied()).max()
    }

    /// A currency has `N/A` on the days before and after its time.
    fn add(&mut self, currency: &str, day: Date, text: &str) {
        if let Some(rate) = decimal::parse(text.trim()).ok().filter(|rate| *rate > Decimal::ZERO) {
            self.0.entry(currency.trim().into()).or_default().insert(day, rate);
        }
    }
}

fn unzip(bytes: &[u8]) -> Option<String> {
    let (mut zip, mut text) = (ZipArchive::new(Cursor::new(bytes)).ok()?, String::new());
    let mut member = zip.by_name("eurofxref-hist.csv").ok()?.take(limits::SYMBOL_LIST_BYTES as u64);
    member.read_to_string(&mut text).ok()?;
    (member.limit() > 0).then_some(text)
}

fn from_csv(text: &str) -> Option<Rates> {
    let (mut lines, mut rates) = (text.lines().filter(|line| !line.trim().is_empty()), Rates::default());
    let currencies: Vec<_> = lines.next()?.split(',').skip(1).collect();
    for mut cells in lines.map(|line| line.split(',')) {
        let day = time::parse_day(cells.next()?)?;
        currencies.iter().zip(cells).for_each(|(currency, rate)| rates.add(currency, day, rate));
    }
    Some(rates)
}

fn from_xml(bytes: &[u8]) -> Option<Rates> {
    let (mut reader, mut rates, mut day) = (Reader::from_str(str::from_utf8(bytes).ok()?), Rates::default(), None);
    loop {
        let cube = match reader.read_event().ok()? {
            Event::Start(element) | Event::Empty(element) => element,
            Event::Eof => return Some(rates),
            _ => continue,
        };
        let value = |name: &str| Some(cube.try_get_attribute(name).ok()??.value.into_owned());
        if let Some(text) = value("time") {
            day = Some(time::parse_day(&text)?);
        } else if let Some((currency, rate)) = value("currency").zip(value("rate")) {
            rates.add(&currency, day?, &rate);
        }
    }
}
