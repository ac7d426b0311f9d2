//! Named channels and their messages.

use std::{fmt, sync::Arc};

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::{
    Invalid, event,
    invalid::quoted,
    json::{self, Fields, set_once},
    limits,
};
use crate::stored;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Encode, Decode)]
#[cbor(transparent)]
pub struct ChannelName(#[cbor(n(0), with = "stored")] Arc<str>);

impl ChannelName {
    pub fn parse(name: &str) -> Result<Self, Invalid> {
        let allowed = |c: char| c.is_ascii_alphanumeric() || "-_.:@".contains(c);
        if name.len() > limits::NAME_BYTES || !name.chars().all(allowed) || name.chars().all(|c| c == '.') {
            let rule = format!("use up to {} letters, digits and - _ . : @", limits::NAME_BYTES);
            return Err(Invalid::new("channel", format!("{} is not a channel name; {rule}", quoted(name))));
        }
        Ok(Self(name.into()))
    }

    /// The one that carries alerts' firings. No user can name it.
    pub fn firings() -> Self {
        Self("/alerts".into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for ChannelName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A message on a channel.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(map)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Message {
    /// The event's name; `message` if absent.
    #[cfg_attr(feature = "openapi", schema(example = "alert"))]
    #[doc(hidden)]
    #[n(0)]
    pub event: Option<String>,
    /// Text of any number of lines, or any JSON.
    #[cfg_attr(feature = "openapi", schema(value_type = Value, example = "Market opens in five minutes"))]
    #[doc(hidden)]
    #[n(1)]
    pub data: String,
}

impl Message {
    /// A message of any text, of any number of lines.
    pub fn new(data: impl Into<String>) -> Self {
        Self { event: None, data: data.into() }
    }

    /// Names the event. Publishing refuses a name with a control character, or one that the server uses.
    #[must_use]
    pub fn event(self, name: impl Into<String>) -> Self {
        Self { event: Some(name.into()).filter(|name| !name.is_empty()), ..self }
    }

    #[doc(hidden)]
    pub fn check(&self) -> Result<(), Invalid> {
        let name = self.event.as_deref().unwrap_or_default();
        if self.data.len() > limits::MESSAGE_BYTES {
            Err(Invalid::limit("data", format!("over the limit of {} KiB for a message", limits::MESSAGE_BYTES / 1024)))
        } else if name.len() > limits::NAME_BYTES {
            Err(Invalid::new("event", format!("over the limit of {} bytes for a name", limits::NAME_BYTES)))
        } else if name.chars().any(char::is_control) {
            Err(Invalid::new("event", format!("{} holds a line break or another control character", quoted(name))))
        } else if event::RESERVED.contains(&name.trim()) {
            Err(Invalid::new("event", format!("{} is reserved for the server's own events", quoted(name))))
        } else {
            Ok(())
        }
    }

    #[doc(hidden)]
    pub fn parse(body: &[u8]) -> Result<Self, Invalid> {
        let (mut name, mut data) = (None, None);
        for (key, value) in Fields::parse(json::body_text(body)?)?.0 {
            match &*key {
                "event" => json::scalar(value).and_then(|text| set_once(&mut name, text.unwrap_or_default())),
                "data" if value.get().starts_with('"') => {
                    json::scalar(value).and_then(|text| set_once(&mut data, text.unwrap_or_default()))
                }
                "data" => set_once(&mut data, value.get().into()),
                _ => Err("unknown field; a message has data and, optionally, event".into()),
            }
            .map_err(|cause| Invalid::new(&key, cause))?;
        }
        Ok(Self::new(data.ok_or_else(|| Invalid::new("data", "missing"))?).event(name.unwrap_or_default()))
    }
}
