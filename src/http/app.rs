//! What every route shares.

use std::{path::PathBuf, sync::Arc, time::Duration};

use axum::{
    Json,
    http::{HeaderValue, header, request::Parts},
    response::Response,
};
use futures_util::future::BoxFuture;
use jiff::tz::TimeZone;
use tickwire_engine::hub::Hub;
use tickwire_feeds::Feed;
use tickwire_notify::Destination;

use super::{Access, Caller, Hook, people::Accounts};

/// For answers that no cache may keep.
pub const FRESH: [(header::HeaderName, &str); 1] = [(header::CACHE_CONTROL, "no-store")];

pub type Fresh<T> = ([(header::HeaderName, &'static str); 1], Json<T>);

pub fn fresh<T>(answer: T) -> Fresh<T> {
    (FRESH, Json(answer))
}

pub struct App {
    pub hub: Hub,
    pub access: Access,
    pub accounts: Accounts,
    /// Empty, or a prefix with a slash before it and none after.
    pub base_path: String,
    /// That of files which name none.
    pub timezone: TimeZone,
    /// Only of a single server with a store.
    pub store_dir: Option<PathBuf>,
    pub compress_streams: bool,
    pub body_timeout: Duration,
    pub hook: Option<Hook>,
    /// The sites that may frame the embed page.
    #[cfg_attr(not(feature = "ssr"), expect(dead_code, reason = "there are no pages"))]
    pub embed_origins: Vec<HeaderValue>,
    /// Whether the start-up banner has a token.
    #[cfg_attr(not(feature = "ssr"), expect(dead_code, reason = "there are no pages"))]
    pub has_printed_token: bool,
    /// This node's, whichever node runs them.
    pub feeds: Arc<[Arc<Feed>]>,
    pub destinations: Arc<[Arc<Destination>]>,
    /// What a browser gets at `/alerts`, where the build has pages.
    pub alerts_page: Option<PageHandler>,
}

pub type PageHandler = fn(Arc<App>, Parts) -> BoxFuture<'static, Response>;

impl App {
    pub fn new(hub: Hub, access: Access) -> Self {
        Self {
            access: Access { credentials: hub.people().credentials(), ..access },
            accounts: Accounts::default(),
            hub,
            base_path: String::new(),
            timezone: TimeZone::UTC,
            store_dir: None,
            compress_streams: false,
            body_timeout: Duration::from_secs(30),
            hook: None,
            embed_origins: Vec::new(),
            has_printed_token: false,
            feeds: Arc::default(),
            destinations: Arc::default(),
            alerts_page: None,
        }
    }

    /// The hub for a change that the audit trail ascribes to the caller, if that is a person.
    pub fn hub_for(&self, caller: &Caller) -> Hub {
        self.hub.acting_as(caller.author())
    }

    /// Lets a read see what another node has just acknowledged, but does not wait out an outage.
    pub async fn catch_up(&self) {
        let _ = tokio::time::timeout(Duration::from_millis(500), self.hub.log().catch_up()).await;
    }
}
