//! Publishing on named channels.

use std::sync::Arc;

use tickwire_fold::{Body, Idempotency, Receipt};
use tickwire_model::{ChannelName, Message};

use super::{PublishError, context::HubContext};

/// Named channels and their messages.
pub struct ChannelsHandle<'a>(pub(super) &'a Arc<HubContext>);

impl ChannelsHandle<'_> {
    pub async fn send(
        &self,
        channel: ChannelName,
        message: Message,
        idempotency: Option<Idempotency>,
    ) -> Result<Receipt, PublishError> {
        message.check()?;
        self.0.submit(Body::Message(channel, message), idempotency).await
    }

    pub async fn remove(&self, channel: ChannelName) -> Result<Receipt, PublishError> {
        self.0.submit(Body::RemoveChannel(channel), None).await
    }
}
