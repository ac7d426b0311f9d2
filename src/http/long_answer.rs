//! Answers that may be large: they count against the readers' budget, and end if nobody takes them.

use std::{
    convert::Infallible,
    error::Error,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use axum::{
    body::Body,
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use bytes::Bytes;
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use tickwire_engine::fanout::{Budget, Charge, Hangup, attach};
use tokio_util::task::AbortOnDropHandle;

use super::{App, Problem, app::FRESH, listener::ConnectionInfo};

const ITEMS_IN_A_PART: usize = 200;

/// A reader's place in the budget, from before the work on its answer begins.
pub struct LongAnswer {
    budget: Budget,
    charge: Charge,
    hangup: Option<Arc<Hangup>>,
    patience: Duration,
}

/// Counts until the answer's last byte has left, and hangs up on a reader that stops.
struct AnswerGuard {
    _charge: Charge,
    has_moved: Arc<AtomicBool>,
    _timer: Option<AbortOnDropHandle<()>>,
}

impl LongAnswer {
    /// `bytes` are what the work holds, beside the answer itself.
    pub fn admit(app: &App, request: &Parts, bytes: usize) -> Result<Self, Problem> {
        let (budget, patience) = (app.hub.fanout().budget().clone(), app.hub.fanout().stall_timeout());
        let charge = budget.admit(bytes).map_err(|limit| Problem::new(StatusCode::SERVICE_UNAVAILABLE, limit))?;
        Ok(Self {
            budget,
            charge,
            hangup: request.extensions.get::<ConnectionInfo>().map(|link| link.hangup.clone()),
            patience,
        })
    }

    pub fn whole(self, bytes: impl Into<Bytes>) -> Body {
        let bytes = bytes.into();
        let charge = self.budget.charge(bytes.len());
        Body::from(attach(Self { charge, ..self }.watch(), bytes))
    }

    /// An error breaks the response off, so that a part never passes for the whole.
    pub fn in_parts<E>(self, parts: impl Stream<Item = Result<String, E>> + Send + 'static) -> Body
    where
        E: Error + Send + Sync + 'static,
    {
        let (budget, watch) = (self.budget.clone(), Arc::new(self.watch()));
        Body::from_stream(parts.map_ok(move |mut text| {
            watch.has_moved.store(true, Relaxed);
            text.shrink_to_fit();
            attach((watch.clone(), budget.charge(text.len())), text.into())
        }))
    }

    /// `{"KEY":[...]}`, whose items are written only as they are taken.
    pub fn json_list(self, key: &str, items: impl Iterator<Item = String> + Send + 'static) -> Response {
        let items =
            stream::iter(items.enumerate().map(|(index, item)| if index > 0 { format!(",{item}") } else { item }));
        let parts =
            stream::iter([format!(r#"{{"{key}":["#)]).chain(items.chunks(ITEMS_IN_A_PART).map(|part| part.concat()));
        let body = self.in_parts(parts.chain(stream::iter(["]}".into()])).map(Ok::<_, Infallible>));
        (FRESH, [(header::CONTENT_TYPE, "application/json")], body).into_response()
    }

    fn watch(self) -> AnswerGuard {
        let has_moved = Arc::new(AtomicBool::new(true));
        let (moved, patience) = (has_moved.clone(), self.patience);
        let timer = |hangup: Arc<Hangup>| async move {
            while moved.swap(false, Relaxed) {
                tokio::time::sleep(patience).await;
            }
            hangup.ask();
        };
        let _timer = self.hangup.map(timer).map(tokio::spawn).map(AbortOnDropHandle::new);
        AnswerGuard { _charge: self.charge, has_moved, _timer }
    }
}
