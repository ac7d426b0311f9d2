//! The way into the log.

use jiff::Timestamp;
use tickwire_fold::{Body, Entry, Idempotency, Outcome, Receipt, Refusal};
use tickwire_model::{ChannelName, Invalid, Message, Tick, invalid::Kind, limits, tick_json};

use super::Hub;
use crate::log::Unavailable;

/// Why a publish failed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PublishError {
    /// It cannot be taken as it is. Nothing was published.
    #[error(transparent)]
    Invalid(#[from] Invalid),
    /// Its idempotency key was used before for something else. Nothing was published.
    #[error("Idempotency-Key: already used for a different request")]
    KeyReused,
    /// The log cannot take events now. In a cluster the publish may still land.
    #[error("{0}")]
    Unavailable(String),
}

impl From<Refusal> for PublishError {
    fn from(refusal: Refusal) -> Self {
        let limit = |field, most| Invalid::new(field, format!("would go over the limit of {most} {field}s")).into();
        let absent = |field, cause| Invalid::new(field, cause).of_kind(Kind::Absent).into();
        match refusal {
            Refusal::TooManySymbols => limit("symbol", limits::SYMBOLS),
            Refusal::TooManyChannels => limit("channel", limits::CHANNELS),
            Refusal::TooManySplits => limit("split", limits::SPLITS),
            Refusal::TooManyLists => limit("list", limits::LISTS),
            Refusal::TooManyAlerts => limit("alert", limits::ALERTS),
            Refusal::TooManyListAlerts => {
                Invalid::new("list", format!("would go over the limit of {} alerts on lists", limits::LIST_ALERTS))
                    .into()
            }
            Refusal::UnknownAlert => absent("id", "is that of no alert"),
            Refusal::UnknownList => absent("list", "there is none of that name"),
            Refusal::ListChanged => Invalid::new("list", "is not as If-Match or If-None-Match expects; read it again")
                .of_kind(Kind::Outdated)
                .into(),
            Refusal::UnknownSymbol => absent("symbol", "is no instrument here"),
            Refusal::UnknownChannel => absent("channel", "has had no message"),
            Refusal::UnknownSplit => absent("day", "has no split"),
            Refusal::UnknownMarket => Invalid::new("market", "is not known; GET /markets lists those that are").into(),
            Refusal::OtherSplit => Invalid::new("ratio", "that day has a split with another ratio; delete it first")
                .of_kind(Kind::Conflict)
                .into(),
            Refusal::KeyReused => Self::KeyReused,
            Refusal::FeedTakenOver => Self::Unavailable("another node runs the feed".into()),
        }
    }
}

impl Hub {
    pub async fn publish_ticks(
        &self,
        ticks: Vec<Tick>,
        idempotency: Option<Idempotency>,
    ) -> Result<Receipt, PublishError> {
        let received = Timestamp::now();
        tick_json::check_batch_size(ticks.len())?;
        for (index, tick) in ticks.iter().enumerate() {
            tick.check(received).map_err(|error| error.in_item(index))?;
        }
        self.publish(Body::Ticks { received, ticks }, idempotency).await
    }

    pub async fn publish_message(
        &self,
        channel: ChannelName,
        message: Message,
        idempotency: Option<Idempotency>,
    ) -> Result<Receipt, PublishError> {
        message.check()?;
        self.publish(Body::Message(channel, message), idempotency).await
    }

    pub async fn remove_channel(&self, channel: ChannelName) -> Result<Receipt, PublishError> {
        self.publish(Body::RemoveChannel(channel), None).await
    }

    pub(super) async fn publish(&self, body: Body, idempotency: Option<Idempotency>) -> Result<Receipt, PublishError> {
        settle(self.append(Entry { idempotency, ..Entry::new(body) }).await)
    }

    /// Appends an entry whose content has been checked.
    pub async fn append(&self, entry: Entry) -> Result<Outcome, Unavailable> {
        self.core.archive.room().await.map_err(Unavailable)?;
        let _appending = self.fanout().expect();
        self.log.append(entry).await
    }
}

fn settle(outcome: Result<Outcome, Unavailable>) -> Result<Receipt, PublishError> {
    Ok(outcome.map_err(|Unavailable(cause)| PublishError::Unavailable(cause))??)
}
