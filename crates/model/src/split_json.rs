//! A split as a request gives it.

use crate::{
    Invalid, Ratio, Split,
    json::{self, Fields, set_once},
    time,
};

impl Split {
    pub fn parse(body: &[u8]) -> Result<Self, Invalid> {
        let (mut day, mut ratio) = (None, None);
        for (key, value) in Fields::parse(json::body_text(body)?)?.0 {
            let text = json::scalar(value).map(Option::unwrap_or_default);
            text.and_then(|text| match &*key {
                "day" => set_once(&mut day, time::need_day(&text)?),
                "ratio" => set_once(&mut ratio, Ratio::parse(&text)?),
                _ => Err("unknown field; a split has day and ratio".into()),
            })
            .map_err(|cause| Invalid::new(&key, cause))?;
        }
        let missing = |field| Invalid::new(field, "missing");
        Ok(Self { day: day.ok_or_else(|| missing("day"))?, ratio: ratio.ok_or_else(|| missing("ratio"))? })
    }
}
