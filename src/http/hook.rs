//! An embedding app's say in who gets a stream.

use axum::http::{StatusCode, request::Parts};
use futures_util::future::BoxFuture;

pub type Hook = Box<dyn Fn(Connection) -> BoxFuture<'static, Admission> + Send + Sync>;

/// A request for a stream, as the hook sees it.
#[derive(Debug)]
pub struct Connection {
    pub(super) request: Parts,
    pub(super) last_id: Option<String>,
}

impl Connection {
    /// The request without its body. Its path is relative to where the router is nested.
    pub fn request(&self) -> &Parts {
        &self.request
    }

    /// The id that the client resumes from, whether it came in the header or the query.
    pub fn last_id(&self) -> Option<&str> {
        self.last_id.as_deref()
    }
}

/// What becomes of a request for a stream.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Admission {
    /// Opens the stream.
    Accept,
    /// Answers with this status, and a problem document that gives this reason.
    Refuse(StatusCode, String),
    /// Answers 204, which stops an `EventSource` from reconnecting.
    Stop,
}
