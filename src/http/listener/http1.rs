//! One HTTP/1 connection, served by hyper until a response turns out to be a stream.

use std::{
    convert::Infallible,
    future::{pending, poll_fn},
    io,
    pin::{Pin, pin},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    task::{Context, Poll},
    time::Duration,
};

use axum::http::{Method, Request};
use hyper::{body::Incoming, server::conn::http1::Builder, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use parking_lot::Mutex;
use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    time::{Instant, sleep_until},
};
use tower::ServiceExt;

use super::{Endless, Link, Server, takeover::Takeover};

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

/// Tells whether hyper still holds part of an earlier response, which a takeover would lose.
struct Watched<T> {
    io: T,
    blocked: bool,
}

impl<T> Watched<T> {
    fn note<R>(&mut self, write: Poll<R>) -> Poll<R> {
        self.blocked = write.is_pending();
        write
    }
}

impl<T: AsyncRead + Unpin> AsyncRead for Watched<T> {
    fn poll_read(mut self: Pin<&mut Self>, cx: &mut Context<'_>, buffer: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.io).poll_read(cx, buffer)
    }
}

impl<T: AsyncWrite + Unpin> AsyncWrite for Watched<T> {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        let write = Pin::new(&mut self.io).poll_write(cx, bytes);
        self.note(write)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        slices: &[io::IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let write = Pin::new(&mut self.io).poll_write_vectored(cx, slices);
        self.note(write)
    }

    fn is_write_vectored(&self) -> bool {
        self.io.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.io).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.io).poll_shutdown(cx)
    }
}
