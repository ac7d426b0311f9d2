//! One HTTP/1 connection, served by hyper until a response turns out to be a stream.

use std::{
    convert::Infallible,
    future::{pending, poll_fn},
    pin::{Pin, pin},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    task::Poll,
    time::Duration,
};

use axum::http::{Method, Request};
use hyper::{body::Incoming, server::conn::http1::Builder, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use parking_lot::Mutex;
use tokio::{
    io::{AsyncRead, AsyncWrite},
    time::{Instant, sleep_until},
};
use tower::ServiceExt;

use super::{Endless, Link, Server, takeover::Takeover, watched::Watched};

/// Also the limit on a request's head.
const BUFFER_BYTES: usize = 128 << 10;
const LINGER: Duration = Duration::from_secs(2);

pub async fn serve<T: AsyncRead + AsyncWrite + Unpin + Send + 'static>(
    server: &Server,
    io: T,
    link: Link,
    deadline: Instant,
) {
    let (router, hangup) = (server.router.clone(), link.hangup.clone());
    let stream = Arc::new(Mutex::new(None));
    let handover = stream.clone();
    let used = &AtomicBool::new(false);
    let service = service_fn(move |mut request: Request<Incoming>| {
        used.store(true, Relaxed);
        let (version, wants_body, handover) = (request.version(), request.method() != Method::HEAD, handover.clone());
        request.extensions_mut().insert(link.clone());
        let response = router.clone().oneshot(request);
        Box::pin(async move {
            let Ok(response) = response.await;
            if !wants_body || response.extensions().get::<Endless>().is_none() {
                return Ok::<_, Infallible>(response);
            }
            *handover.lock() = Some((version, response));
            pending().await
        })
    });
    let mut connection = Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(server.header_timeout)
        .max_buf_size(BUFFER_BYTES)
        .serve_connection(TokioIo::new(Watched { io, blocked: false }), service);

    let (mut stop, mut stopping) = (pin!(server.stop.cancelled()), false);
    let (mut first_head, mut lingers) = (pin!(sleep_until(deadline)), true);
    let stream = poll_fn(|cx| {
        if !stopping && stop.as_mut().poll(cx).is_ready() {
            stopping = true;
            Pin::new(&mut connection).graceful_shutdown();
        }
        match Pin::new(&mut connection).poll(cx) {
            Poll::Ready(end) => {
                lingers = !end.is_err_and(|error| error.is_timeout());
                Poll::Ready(None)
            }
            Poll::Pending
                if hangup.poll(cx).is_ready() || (!used.load(Relaxed) && first_head.as_mut().poll(cx).is_ready()) =>
            {
                lingers = false;
                Poll::Ready(None)
            }
            Poll::Pending => stream.lock().take().map_or(Poll::Pending, |stream| Poll::Ready(Some(stream))),
        }
    })
    .await;

    let Watched { mut io, blocked } = connection.into_parts().io.into_inner();
    match stream {
        // A task of its own, so that this one's memory is given back.
        Some((version, response)) if !blocked => {
            drop(server.connections.spawn(Takeover::new(io, version, response, hangup)))
        }
        // Closing on unread bytes sends a reset, which can wipe out a refusal before it is read.
        None if lingers && !stopping => {
            drop(tokio::time::timeout(LINGER, tokio::io::copy(&mut io, &mut tokio::io::sink())).await)
        }
        _ => {}
    }
}
