//! A split as a request gives it.

use jiff::civil::Date;

use crate::{
    History, Invalid, Ratio, Split,
    invalid::quoted,
    json::{self, Fields, set_once},
    time,
};

/// What a correction leaves out stays as it is.
#[derive(Debug, Clone, Copy, Default)]
pub struct SplitRequest {
    pub day: Option<Date>,
    pub ratio: Option<Ratio>,
    pub history: Option<History>,
}

impl SplitRequest {
    pub fn parse(body: &[u8]) -> Result<Self, Invalid> {
        let mut request = Self::default();
        for (key, value) in Fields::parse(json::body_text(body)?)?.0 {
            let text = json::scalar(value).map(Option::unwrap_or_default);
            text.and_then(|text| match (&*key, &*text) {
                ("day", _) => set_once(&mut request.day, time::need_day(&text)?),
                ("ratio", _) => set_once(&mut request.ratio, Ratio::parse(&text)?),
                ("history", "") => Ok(()),
                ("history", "as_traded") => set_once(&mut request.history, History::AsTraded),
                ("history", "adjusted") => set_once(&mut request.history, History::Adjusted),
                ("history", _) => Err(format!("{} is not one of as_traded and adjusted", quoted(&text))),
                _ => Err("unknown field; a split has day, ratio and history".into()),
            })
            .map_err(|cause| Invalid::new(&key, cause))?;
        }
        Ok(request)
    }

    /// `corrected` fills in what it leaves out.
    pub fn split(self, corrected: Option<Split>) -> Result<Split, Invalid> {
        let missing = |field| Invalid::new(field, "missing");
        let day = self.day.or(corrected.map(|split| split.day)).ok_or_else(|| missing("day"))?;
        Ok(Split { day, ratio: self.ratio.or(corrected.map(|split| split.ratio)).ok_or_else(|| missing("ratio"))? })
    }
}
