//! What every route shares.

use std::time::Duration;

use super::{Access, Hook};
use crate::hub::Hub;

pub struct App {
    pub hub: Hub,
    pub access: Access,
    /// Empty, or a prefix with a slash before it and none after.
    pub base_path: String,
    pub compress_streams: bool,
    pub body_timeout: Duration,
    pub hook: Option<Hook>,
}

impl App {
    pub fn new(hub: Hub, access: Access) -> Self {
        Self {
            hub,
            access,
            base_path: String::new(),
            compress_streams: false,
            body_timeout: Duration::from_secs(30),
            hook: None,
        }
    }
}
