//! The lines that someone draws on a symbol's chart.

use jiff::Timestamp;
use minicbor::{Decode, Encode};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::{Adjustments, Basis, Factor, Invalid, Ratio, Symbol, decimal, limits, stored, time};

/// A line in today's shares: a horizontal one through one point, or a trend line between two.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct DrawingView {
    pub id: String,
    #[cfg_attr(feature = "openapi", schema(value_type = String, example = "AAPL"))]
    pub symbol: Symbol,
    pub points: Vec<Anchor>,
}

/// A split changes its price as it changes the candle of its time.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, Encode, Decode)]
#[cbor(map)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Anchor {
    #[serde(with = "time")]
    #[cfg_attr(feature = "openapi", schema(value_type = String, format = DateTime))]
    #[cbor(n(0), with = "stored")]
    pub time: Timestamp,
    #[serde(with = "decimal")]
    #[cfg_attr(feature = "openapi", schema(value_type = String, example = "252.88"))]
    #[cbor(n(1), with = "stored")]
    pub price: Decimal,
}

/// A line as it was drawn. A visitor's are kept in the browser as JSON, so a new field needs a default.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, Encode, Decode)]
#[cbor(map)]
pub struct Drawing {
    #[n(0)]
    pub id: String,
    #[n(1)]
    pub symbol: Symbol,
    #[n(2)]
    points: Vec<GivenAnchor>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, Encode, Decode)]
#[cbor(map)]
struct GivenAnchor {
    #[n(0)]
    anchor: Anchor,
    /// What the splits came to, at the moment of drawing, for the candles of its time.
    #[n(1)]
    shares: Ratio,
}

fn factor(adjustments: &Adjustments, anchor: &Anchor) -> Factor {
    adjustments.factor(time::floor_second(anchor.time), Basis::Unstated, Basis::TODAY)
}

impl Drawing {
    pub fn new(DrawingView { id, symbol, points }: DrawingView, adjustments: &Adjustments) -> Result<Self, Invalid> {
        let is_plain = id.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
        if !is_plain || !(1..=limits::DRAWING_ID_BYTES).contains(&id.len()) {
            let cause = format!("must be up to {} letters, digits and dashes", limits::DRAWING_ID_BYTES);
            return Err(Invalid::new("id", cause));
        } else if !matches!(points[..], [_]) && !matches!(points[..], [one, other] if one.time != other.time) {
            return Err(Invalid::new("points", "must be one for a horizontal line, or two at different times"));
        }
        points.iter().try_for_each(|point| decimal::check_fields([("price", Some(point.price))]))?;
        let given = |anchor: Anchor| {
            let Factor { new, old } = factor(adjustments, &anchor);
            GivenAnchor { anchor, shares: Ratio { new, old } }
        };
        Ok(Self { id, symbol, points: points.into_iter().map(given).collect() })
    }

    pub fn view(&self, adjustments: &Adjustments) -> DrawingView {
        let shown = |GivenAnchor { anchor, shares }: &GivenAnchor| {
            let since = factor(adjustments, anchor).times(shares.inverse());
            Anchor { price: since.price(anchor.price), ..*anchor }
        };
        DrawingView {
            id: self.id.clone(),
            symbol: self.symbol.clone(),
            points: self.points.iter().map(shown).collect(),
        }
    }

    /// Whether it can be put among these. It takes the place of one with its id.
    pub fn has_room_among(&self, all: &[Self]) -> bool {
        let others = || all.iter().filter(|other| other.id != self.id);
        others().count() < limits::DRAWINGS
            && others().filter(|other| other.symbol == self.symbol).count() < limits::SYMBOL_DRAWINGS
    }

    pub fn put_among(self, all: &mut Vec<Self>) {
        match all.iter_mut().find(|other| other.id == self.id) {
            Some(held) => *held = self,
            None => all.push(self),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Adjustment, json};

    fn splits(all: &[(i64, &str)]) -> Adjustments {
        let split = |&(eve, ratio): &(i64, &str)| Adjustment {
            eve,
            ratio: Ratio::parse(ratio).unwrap(),
            applied: Some(1),
            is_in_history: false,
            is_simulated: false,
        };
        Adjustments::new(all.iter().map(split).collect())
    }

    fn prices(drawing: &Drawing, adjustments: &Adjustments) -> String {
        drawing.view(adjustments).points.iter().map(|point| point.price.to_string()).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn each_end_stays_on_its_candle() {
        let points = [100, 200].map(|second| Anchor { time: time::at_second(second), price: 100.into() }).into();
        let view = DrawingView { id: "a".into(), symbol: "A".parse().unwrap(), points };
        let drawing = Drawing::new(view, &splits(&[(150, "7")])).unwrap();
        for (now, expected) in [
            (&[(150, "7")][..], "100 100"),
            (&[(150, "7"), (300, "4")], "25 25"),
            (&[(50, "4"), (150, "7")], "100 100"),
            (&[(120, "4"), (150, "7")], "25 100"),
            (&[], "700 100"),
        ] {
            assert_eq!(prices(&drawing, &splits(now)), expected, "{now:?}");
        }
    }

    #[test]
    fn what_a_browser_has_kept_is_read() {
        let kept = r#"{"id":"a","symbol":"A","points":[{"anchor":{"time":"1970-01-01T00:01:40Z","price":"30"},"shares":{"new":"3","old":"2"}}]}"#;
        let drawing: Drawing = serde_json::from_str(kept).unwrap();
        assert_eq!((prices(&drawing, Adjustments::NONE), json::encode(&drawing)), ("45".into(), kept.into()));
    }
}
