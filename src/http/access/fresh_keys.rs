//! Keeps an identity provider's keys current.

use std::sync::Arc;

use axum::{
    Router,
    extract::{Request, State},
    middleware::{self, Next},
};

use super::credentials::{bearer, cookie_token};
use crate::http::App;

/// Lets the identity provider's newest keys be fetched before a route checks a token.
pub fn with_fresh_keys(app: &Arc<App>, router: Router) -> Router {
    let prepare = async |State(app): State<Arc<App>>, request: Request, next: Next| {
        let (request, body) = request.into_parts();
        if let Some((verifier, token)) = app.access.verifier.as_ref().zip(bearer(&request).or(cookie_token(&request))) {
            verifier.prepare(token).await;
        }
        next.run(Request::from_parts(request, body)).await
    };
    let is_needed = app.access.keys().is_some_and(|keys| keys.is_fetched());
    if is_needed { router.layer(middleware::from_fn_with_state(app.clone(), prepare)) } else { router }
}
