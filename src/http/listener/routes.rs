//! What a listener serves. It listens from the first moment, while a large store is still being opened.

use std::sync::Arc;

use axum::{Router, extract::Request};
use tokio::sync::SetOnce;
use tower::ServiceExt;

#[derive(Clone)]
pub struct Routes {
    whole: Arc<SetOnce<Router>>,
    meanwhile: Router,
}

impl Routes {
    /// Until [`Self::open`], `early` answers what it has a route for, and all other requests wait.
    pub fn starting_with(early: Router) -> Self {
        let whole = Arc::new(SetOnce::<Router>::new());
        let awaited = whole.clone();
        let wait = async move |request: Request| awaited.wait().await.clone().oneshot(request).await;
        Self { whole, meanwhile: early.fallback(wait) }
    }

    pub fn open(&self, whole: Router) {
        let _ = self.whole.set(whole);
    }

    pub(super) fn router(&self) -> Router {
        self.whole.get().unwrap_or(&self.meanwhile).clone()
    }
}

impl From<Router> for Routes {
    fn from(whole: Router) -> Self {
        Self { whole: SetOnce::from(whole).into(), meanwhile: Router::new() }
    }
}
