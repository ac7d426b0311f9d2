//! Splits as the API shows them.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{History, time};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = SplitJson))]
pub struct SplitView {
    /// The first trading day in new shares.
    #[cfg_attr(feature = "openapi", schema(format = Date, example = "2026-06-08"))]
    pub day: String,
    /// New shares for one old. `"1:3"` is one for three.
    #[cfg_attr(feature = "openapi", schema(example = "10"))]
    pub ratio: String,
    /// False while it waits for its day.
    #[cfg_attr(feature = "openapi", schema(read_only))]
    pub applied: bool,
    /// Left out, it is `adjusted` only where the closes on both sides of the day clearly show no such jump.
    #[cfg_attr(feature = "openapi", schema(required = false))]
    pub history: History,
    /// When its trading day begins, with any closed days before it. Candles from then on are in new shares.
    #[serde(with = "time::option", default)]
    #[cfg_attr(feature = "openapi", schema(read_only, required = false, value_type = Option<String>, format = DateTime))]
    pub start: Option<Timestamp>,
}

impl SplitView {
    /// The ratio with both its sides, such as `4:1`.
    pub fn in_words(&self) -> String {
        if self.ratio.contains(':') { self.ratio.clone() } else { format!("{}:1", self.ratio) }
    }
}

/// All of a symbol's, oldest first.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Splits {
    pub splits: Vec<SplitView>,
    /// Only in a dry run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub changes: Option<Vec<FigureChange>>,
}

/// A figure that would be shown otherwise.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct FigureChange {
    pub figure: ChangedFigure,
    /// A close's day, the name of a holding's list, the id of a level's alert, or else the symbol.
    pub of: String,
    pub from: String,
    pub to: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub enum ChangedFigure {
    Price,
    Close,
    Quantity,
    Cost,
    Level,
}
