//! How the feeds are doing.

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::{Trouble, calls::Calls};

/// The data of `status`: a summary of all feeds, and each of them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "FlatStatus")]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Status {
    #[serde(flatten)]
    pub summary: FeedStatus,
    pub feeds: Vec<FeedStatus>,
}

/// Reading through `flatten` would cost the wasm far more.
#[derive(Deserialize)]
struct FlatStatus {
    name: String,
    state: FeedState,
    simulated: bool,
    change_basis: ChangeBasis,
    detail: Option<String>,
    #[serde(default)]
    feeds: Vec<FeedStatus>,
}

impl From<FlatStatus> for Status {
    fn from(FlatStatus { name, state, simulated, change_basis, detail, feeds }: FlatStatus) -> Self {
        Self { summary: FeedStatus { name, state, simulated, change_basis, detail, ..FeedStatus::default() }, feeds }
    }
}

impl Status {
    /// `sole` is that of a server's only feed, or says that there is none.
    pub fn of<'a>(sole: &'a FeedStatus, named: impl Iterator<Item = &'a FeedStatus>) -> Self {
        let all = [sole].into_iter().chain(named);
        let mut feeds: Vec<_> = all.filter(|feed| feed.name != FeedStatus::NONE).cloned().collect();
        feeds.sort_by(|a, b| a.name.cmp(&b.name));
        let summary = match &feeds[..] {
            [] => sole.clone(),
            [only] => only.clone(),
            several => summarise(several),
        };
        Self { summary, feeds }
    }

    pub fn feed(&self, name: &str) -> Option<&FeedStatus> {
        self.feeds.iter().find(|feed| feed.name == name)
    }
}

fn summarise(feeds: &[FeedStatus]) -> FeedStatus {
    use FeedState::*;
    let any = |state| feeds.iter().any(|feed| feed.state == state);
    let is_troubled = any(Reconnecting) || any(Failed) || any(Connecting);
    let by_weight = [Degraded, Live, Reconnecting, Connecting, Failed, Ended];
    let state = by_weight.into_iter().find(|state| any(*state)).unwrap_or(Idle);
    let details = feeds.iter().filter_map(|feed| match (&feed.detail, feed.state) {
        (Some(detail), _) => Some(format!("{}: {detail}", feed.name)),
        (None, Connecting) if state != Connecting => Some(format!("{}: connecting", feed.name)),
        (None, _) => None,
    });
    let is_rolling = feeds.iter().all(|feed| feed.change_basis == ChangeBasis::Rolling24Hours);
    FeedStatus {
        name: feeds.iter().map(|feed| feed.name.as_str()).collect::<Vec<_>>().join(", "),
        state: if state == Live && is_troubled { Degraded } else { state },
        simulated: feeds.iter().any(|feed| feed.simulated),
        change_basis: if is_rolling { ChangeBasis::Rolling24Hours } else { ChangeBasis::Day },
        detail: Some(details.collect::<Vec<_>>().join("; ")).filter(|detail| !detail.is_empty()),
        ..FeedStatus::default()
    }
}

/// Where prices come from and how that source is doing.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, Encode, Decode)]
#[cbor(map)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct FeedStatus {
    #[n(0)]
    pub name: String,
    #[n(1)]
    pub state: FeedState,
    #[n(2)]
    pub simulated: bool,
    #[n(3)]
    pub change_basis: ChangeBasis,
    /// What is wrong, in words.
    #[n(4)]
    pub detail: Option<String>,
    /// What those words were made of. Versions 1 and 2 have only the words.
    #[serde(skip)]
    #[cbor(n(5), default)]
    pub troubles: Vec<Trouble>,
    /// Of a provider that allows only so many a day.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[n(6)]
    pub calls: Option<Calls>,
    /// What the provider's terms ask to be shown beside its figures.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[n(7)]
    pub credit: Option<String>,
}

impl FeedStatus {
    pub const NONE: &str = "none";
    pub const SIMULATOR: &str = "simulator";
    pub const REPLAY: &str = "replay";

    /// Of its prices, unless they are real.
    pub fn origin(&self) -> Option<super::Origin> {
        let replayed = (self.name == Self::REPLAY).then_some(super::Origin::Replayed);
        self.simulated.then_some(super::Origin::Simulated).or(replayed)
    }

    pub fn new(name: &str, state: FeedState) -> Self {
        Self {
            name: name.into(),
            state,
            simulated: name == Self::SIMULATOR,
            change_basis: ChangeBasis::Day,
            detail: None,
            troubles: Vec::new(),
            calls: None,
            credit: None,
        }
    }

    #[must_use]
    pub fn with_troubles(self, troubles: Vec<Trouble>) -> Self {
        Self { detail: Trouble::in_words(&troubles), troubles, ..self }
    }
}

impl Default for FeedStatus {
    fn default() -> Self {
        Self::new(Self::NONE, FeedState::Idle)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum FeedState {
    /// No feed runs; prices come by POST.
    #[n(0)]
    Idle,
    #[n(1)]
    Connecting,
    #[n(2)]
    Live,
    /// Live, but without some of the symbols asked for.
    #[n(3)]
    Degraded,
    #[n(4)]
    Reconnecting,
    /// A replay has played its last tick.
    #[n(5)]
    Ended,
    /// The feed has stopped for a reason that trying again will not mend.
    #[n(6)]
    Failed,
    /// The log cannot take events: a full disk, or NATS out of reach.
    #[n(7)]
    Unavailable,
}

impl FeedState {
    pub const ALL: [Self; 8] = [
        Self::Idle,
        Self::Connecting,
        Self::Live,
        Self::Degraded,
        Self::Reconnecting,
        Self::Ended,
        Self::Failed,
        Self::Unavailable,
    ];

    pub fn name(self) -> &'static str {
        ["idle", "connecting", "live", "degraded", "reconnecting", "ended", "failed", "unavailable"][self as usize]
    }
}

/// What `prev_close` stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub enum ChangeBasis {
    #[serde(rename = "day")]
    #[n(0)]
    Day,
    #[serde(rename = "24h")]
    #[n(1)]
    Rolling24Hours,
}
