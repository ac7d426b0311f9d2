//! One HTTP/1 connection, served by hyper but for streams.

use std::{
    convert::Infallible,
    future::{pending, poll_fn},
    pin::{Pin, pin},
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    task::Poll,
    time::Duration,
};

use axum::{
    http::{Method, Request, Version},
    response::Response,
};
use hyper::{body::Incoming, server::conn::http1::Builder, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use parking_lot::Mutex;
use tokio::{
    io::{AsyncRead, AsyncWrite},
    time::{Instant, sleep_until},
};
use tower::ServiceExt;

use super::{
    shared::{ConnectionInfo, Endless, Server},
    takeover::Takeover,
    watched::Watched,
};

/// Also the limit on a request's head.
const BUFFER_BYTES: usize = 128 << 10;
const LINGER: Duration = Duration::from_secs(2);

/// Why hyper has let go of a connection.
enum HandOver {
    Stream(Version, Response),
    /// The client may still be sending.
    Closed,
    Dropped,
}

pub async fn serve<T: AsyncRead + AsyncWrite + Unpin + Send + 'static>(
    server: &Server,
    io: T,
    link: ConnectionInfo,
    deadline: Instant,
) {
    let mut socket = Watched::new(io);
    match with_hyper(server, &mut socket, &link, deadline).await {
        // A task of its own, so that this one's memory is given back.
        HandOver::Stream(version, response) if !socket.is_blocked => {
            server.connections.spawn(Takeover::new(socket.io, version, response, link.hangup));
        }
        // Closing on unread bytes sends a reset, which can wipe out a refusal before it is read.
        HandOver::Closed if !server.stop.is_cancelled() => {
            let _ = tokio::time::timeout(LINGER, tokio::io::copy(&mut socket.io, &mut tokio::io::sink())).await;
        }
        _ => {}
    }
}

/// The first request's head must be there by the deadline.
async fn with_hyper<T: AsyncRead + AsyncWrite + Unpin + Send>(
    server: &Server,
    socket: &mut Watched<T>,
    link: &ConnectionInfo,
    deadline: Instant,
) -> HandOver {
    let (handover, used) = (&Mutex::new(None), &AtomicBool::new(false));
    let service = service_fn(move |mut request: Request<Incoming>| {
        used.store(true, Relaxed);
        let (version, wants_body) = (request.version(), request.method() != Method::HEAD);
        request.extensions_mut().insert(link.clone());
        let response = server.routes.router().oneshot(request);
        Box::pin(async move {
            let Ok(response) = response.await;
            if !wants_body || response.extensions().get::<Endless>().is_none() {
                return Ok::<_, Infallible>(response);
            }
            *handover.lock() = Some(HandOver::Stream(version, response));
            pending().await
        })
    });
    let mut connection = Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(server.header_timeout)
        .half_close(true)
        .max_buf_size(BUFFER_BYTES)
        .serve_connection(TokioIo::new(socket), service);

    let (mut stop, mut stopping) = (pin!(server.stop.cancelled()), false);
    let mut first_head = pin!(sleep_until(deadline));
    poll_fn(|cx| {
        if !stopping && stop.as_mut().poll(cx).is_ready() {
            stopping = true;
            Pin::new(&mut connection).graceful_shutdown();
        }
        match Pin::new(&mut connection).poll(cx) {
            Poll::Ready(Err(error)) if error.is_timeout() => Poll::Ready(HandOver::Dropped),
            Poll::Ready(_) => Poll::Ready(HandOver::Closed),
            Poll::Pending if link.hangup.poll(cx).is_ready() => Poll::Ready(HandOver::Dropped),
            Poll::Pending if !used.load(Relaxed) && first_head.as_mut().poll(cx).is_ready() => {
                Poll::Ready(HandOver::Dropped)
            }
            Poll::Pending => handover.lock().take().map_or(Poll::Pending, Poll::Ready),
        }
    })
    .await
}
