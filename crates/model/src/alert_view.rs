//! Alerts and firings as the API shows them.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{
    Origin, Symbol,
    people::{Ownership, Sharing, UserName},
    time,
};

/// The event of `/alerts/sse`.
pub const FIRING: &str = "firing";

/// It has a symbol or a list, and one condition.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = Alert))]
pub struct AlertView {
    #[cfg_attr(feature = "openapi", schema(read_only))]
    pub id: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(example = "AAPL"))]
    pub symbol: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub list: Option<String>,
    /// At or past this level.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(example = "260"))]
    pub above: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub below: Option<String>,
    /// The day whose shares the level is in. Later splits apply to it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(format = Date))]
    pub as_of: Option<String>,
    /// The size of the day's move, up or down.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub move_pct: Option<String>,
    /// No tick for so long while the market is open, as in `5m`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub silent_for: Option<String>,
    /// Destinations of the settings file.
    #[cfg_attr(feature = "openapi", schema(required = false))]
    pub notify: Vec<String>,
    /// The least time between two firings. Without it the alert fires once.
    pub repeat: Option<String>,
    pub note: Option<String>,
    /// The person who made it, or was handed it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(read_only, value_type = Option<String>))]
    pub owner: Option<UserName>,
    /// Only of a person's alert. The default is `private`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shared: Option<Sharing>,
    /// `armed`, `waiting` for its condition to be false, or `fired` for good.
    #[cfg_attr(feature = "openapi", schema(read_only))]
    pub state: String,
    /// The alert in words.
    #[cfg_attr(feature = "openapi", schema(read_only))]
    pub text: String,
    /// Only in the answer to its making.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(read_only))]
    pub already_true: Option<bool>,
    /// What its maker may not expect.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(read_only))]
    pub warning: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = Firing))]
pub struct FiringView {
    pub id: String,
    /// The id of its alert.
    pub alert: String,
    #[cfg_attr(feature = "openapi", schema(value_type = String))]
    pub symbol: Symbol,
    /// Null for the silence of a symbol that never had one.
    pub price: Option<String>,
    #[serde(with = "time")]
    #[cfg_attr(feature = "openapi", schema(value_type = String, format = DateTime))]
    pub time: Timestamp,
    /// What happened, in words.
    pub text: String,
    /// Whether it came to light only afterwards, as after a feed's outage.
    pub late: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// A webhook's body leaves them out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deliveries: Option<Vec<DeliveryView>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub owner: Option<UserName>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shared: Option<Sharing>,
    /// It decides who may see the note.
    #[serde(skip)]
    pub is_of_list: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = Delivery))]
pub struct DeliveryView {
    pub destination: String,
    /// `pending`, `retrying`, `sent` or `failed`.
    pub state: String,
    pub attempts: u32,
    /// Why it has not been sent.
    pub detail: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = Destination))]
pub struct DestinationView {
    pub name: String,
    pub kind: String,
    /// Firings in its queue.
    pub queued: usize,
}

/// What came of a trial message.
#[derive(Debug, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Trial {
    pub ok: bool,
    /// Of the destination's answer. Null if there was none.
    pub status: Option<u16>,
    pub detail: String,
}

impl FiringView {
    pub fn ownership(&self) -> Option<Ownership> {
        Some(Ownership { owner: self.owner.clone()?, shared: self.shared.unwrap_or_default() })
    }
}
