//! `[notify.NAME]`.

use serde::Deserialize;
use tickwire_notify::{Destination, Settings};

use super::text::Text;
use crate::cli::values::check_name;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NotifySection {
    kind: Text,
    url: Option<Text>,
    secret: Option<Text>,
    token: Option<Text>,
    chat_id: Option<Text>,
}

impl NotifySection {
    /// The error completes "the destination NAME ...".
    pub fn into_destination(self, name: &str) -> Result<Destination, String> {
        check_name(name)?;
        let [url, secret, token, chat_id] =
            [self.url, self.secret, self.token, self.chat_id].map(|text| text.map(|Text(text)| text));
        Destination::new(name, &self.kind.0, Settings { url, secret, token, chat_id })
    }
}
