//! `[notify.NAME]`.

use serde::Deserialize;
use tickwire_notify::{Destination, DestinationSettings};

use super::text::SettingText;
use crate::cli::values::check_name;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NotifySection {
    kind: SettingText,
    url: Option<SettingText>,
    secret: Option<SettingText>,
    token: Option<SettingText>,
    chat_id: Option<SettingText>,
}

impl NotifySection {
    /// The error completes "the destination NAME ...".
    pub fn into_destination(self, name: &str) -> Result<Destination, String> {
        check_name(name)?;
        let [url, secret, token, chat_id] =
            [self.url, self.secret, self.token, self.chat_id].map(|text| text.map(|SettingText(text)| text));
        Destination::new(name, &self.kind.0, DestinationSettings { url, secret, token, chat_id })
    }
}
