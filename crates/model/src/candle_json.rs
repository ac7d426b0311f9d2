//! Candles as publishers write them.

use jiff::{Timestamp, civil::Date};
use rust_decimal::Decimal;
use serde_json::value::RawValue;

use super::{
    Candle, Interval, Invalid, Session, Symbol,
    candle::Candles,
    decimal,
    json::{self, Fields, set_once},
    limits, time,
};

impl Candles {
    /// Reads what `GET /candles` writes. A candle that names only its day is stamped at midnight in UTC.
    pub fn parse(body: &[u8]) -> Result<Self, Invalid> {
        let (mut symbol, mut interval, mut items) = (None, None, None::<Vec<&RawValue>>);
        let mut adjusted = None;
        for (key, value) in Fields::parse(json::body_text(body)?)?.0 {
            let text = || json::scalar(value).map(Option::unwrap_or_default);
            match &*key {
                "symbol" | "code" => text().and_then(|text| set_once(&mut symbol, Symbol::parse(&text)?)),
                "interval" => text().and_then(|text| set_once(&mut interval, Interval::parse(&text)?)),
                "candles" => serde_json::from_str(value.get())
                    .map_err(|_| "must be a list".to_owned())
                    .and_then(|list| set_once(&mut items, list)),
                "adjusted" => serde_json::from_str::<Option<bool>>(value.get())
                    .map_err(|_| "must be true or false".to_owned())
                    .and_then(|given| given.map_or(Ok(()), |given| set_once(&mut adjusted, given))),
                "more" => Ok(()),
                _ => Err("unknown field; send symbol, interval, candles and perhaps adjusted".into()),
            }
            .map_err(|cause| Invalid::new(&key, cause))?;
        }
        let missing = |field| Invalid::new(field, "missing");
        let symbol = symbol.ok_or_else(|| missing("symbol"))?;
        let interval = interval.ok_or_else(|| missing("interval"))?;
        let items = items.ok_or_else(|| missing("candles"))?;
        if items.len() > limits::PUBLISH_CANDLES {
            let cause = format!("over the limit of {} candles in one POST", limits::PUBLISH_CANDLES);
            return Err(Invalid::limit("candles", cause));
        }
        let parse =
            |(index, item): (usize, &&RawValue)| Candle::parse(item.get()).map_err(|error| error.in_item(index));
        let candles = items.iter().enumerate().map(parse).collect::<Result<_, _>>()?;
        Ok(Self { symbol, interval, candles, more: false, adjusted })
    }
}

impl Candle {
    fn parse(json: &str) -> Result<Self, Invalid> {
        let (mut time, mut day, mut session) = (None::<Timestamp>, None::<Date>, None);
        let [mut open, mut high, mut low, mut close, mut volume] = [None; 5];
        for (key, value) in Fields::parse(json)?.0 {
            let invalid = |cause: String| Invalid::new(&key, cause);
            let Some(text) = json::scalar(value).map_err(invalid)? else { continue };
            let number = |slot: &mut Option<Decimal>| set_once(slot, decimal::parse(&text)?);
            match &*key {
                "time" | "day" if let Some(date) = time::parse_day(&text) => set_once(&mut day, date),
                "time" => time::parse(&text).and_then(|parsed| set_once(&mut time, parsed)),
                "day" => Err("must be a date such as 2026-03-26".into()),
                "session" => Session::parse(&text).and_then(|parsed| set_once(&mut session, parsed)),
                "open" => number(&mut open),
                "high" => number(&mut high),
                "low" => number(&mut low),
                "close" => number(&mut close),
                "volume" => number(&mut volume),
                _ => Err("unknown field; a candle has time, day, session, open, high, low, close and volume".into()),
            }
            .map_err(invalid)?;
        }
        let need = |field, number: Option<Decimal>| number.ok_or_else(|| Invalid::new(field, "missing"));
        let midnight = || jiff::tz::Offset::UTC.to_timestamp(day?.into()).ok();
        Ok(Self {
            time: time.or_else(midnight).ok_or_else(|| Invalid::new("time", "missing"))?,
            day,
            session,
            open: need("open", open)?,
            high: need("high", high)?,
            low: need("low", low)?,
            close: need("close", close)?,
            volume,
        })
    }

    /// Refuses figures that no trades can make.
    pub fn check(&self) -> Result<(), Invalid> {
        decimal::check_fields([("high", Some(self.high)), ("low", Some(self.low)), ("volume", self.volume)])?;
        if self.high < self.open.max(self.close) {
            Err(Invalid::new("high", format!("{} is below the open or the close", self.high)))
        } else if self.low > self.open.min(self.close) {
            Err(Invalid::new("low", format!("{} is above the open or the close", self.low)))
        } else if self.volume.is_some_and(|volume| volume < Decimal::ZERO) {
            Err(Invalid::new("volume", "must not be negative"))
        } else {
            Ok(())
        }
    }
}
