//! The sections of the settings file that no flag stands for.

use std::{collections::BTreeMap, sync::Arc};

use tickwire_feeds::Feed;
use tickwire_model::market::MarketHours;
use tickwire_notify::Destination;

use crate::http::people::oidc::OidcProvider;

/// What only the file can say.
#[derive(Default)]
pub struct Sections {
    pub feeds: Vec<Arc<Feed>>,
    pub markets: BTreeMap<String, MarketHours>,
    pub destinations: Vec<Arc<Destination>>,
    pub oidc: Option<Arc<OidcProvider>>,
}
