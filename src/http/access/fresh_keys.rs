//! Fetches what the check of a request needs, since that check cannot wait.

use std::sync::Arc;

use axum::{
    Router,
    extract::{Request, State},
    middleware::{self, Next},
};

use super::{
    credentials::{bearer, cookie_token, key_in_url},
    secret::credential_digest,
};
use crate::http::App;

/// An identity provider may have a new key, and another node of a cluster a new session.
pub fn with_fresh_keys(app: &Arc<App>, router: Router, is_in_cluster: bool) -> Router {
    let prepare = async |State(app): State<Arc<App>>, request: Request, next: Next| {
        let (request, body) = request.into_parts();
        let in_url = key_in_url(&request);
        let sent = in_url.as_deref().or(bearer(&request)).or(cookie_token(&request));
        if let Some((verifier, token)) = app.access.verifier.as_ref().zip(sent) {
            match credential_digest(token) {
                Some(digest) if app.access.credentials.get(&digest).is_none() => app.catch_up().await,
                Some(_) => {}
                None => verifier.prepare(token).await,
            }
        }
        next.run(Request::from_parts(request, body)).await
    };
    let is_needed = is_in_cluster || app.access.keys().is_some_and(|keys| keys.is_fetched());
    if is_needed { router.layer(middleware::from_fn_with_state(app.clone(), prepare)) } else { router }
}
