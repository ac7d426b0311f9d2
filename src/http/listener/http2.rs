//! One HTTP/2 connection.

use std::{
    future::poll_fn,
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use axum::http::Request;
use hyper::{body::Incoming, rt::Executor, server::conn::http2::Builder, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use tickwire_engine::fanout::Hangup;
use tokio::{
    io::{AsyncRead, AsyncWrite},
    time::{Instant, sleep_until},
};
use tower::ServiceExt;

use super::shared::{ConnectionInfo, Server};

const STREAMS_PER_CONNECTION: u32 = 256;
const SEND_BUFFER_BYTES: usize = 64 << 10;
const PING_EVERY: Duration = Duration::from_secs(60);

tokio::task_local! {
    static HANGUP: Arc<Hangup>;
}

/// Gives each request a hangup of its own, so that a stalled stream is reset and its neighbours stay.
#[derive(Clone)]
struct Requests;

impl<F: Future<Output: Send> + Send + 'static> Executor<F> for Requests {
    fn execute(&self, request: F) {
        let hangup = Arc::<Hangup>::default();
        tokio::spawn(HANGUP.scope(hangup.clone(), async move {
            tokio::select! {
                _ = request => {}
                () = poll_fn(|cx| hangup.poll(cx)) => {}
            }
        }));
    }
}

pub async fn serve<T: AsyncRead + AsyncWrite + Unpin + Send + 'static>(
    server: &Server,
    io: T,
    link: ConnectionInfo,
    deadline: Instant,
) {
    let used = AtomicBool::new(false);
    let service = service_fn(|mut request: Request<Incoming>| {
        used.store(true, Relaxed);
        let (router, link) = (server.routes.router(), link.clone());
        async move {
            request
                .extensions_mut()
                .insert(ConnectionInfo { hangup: HANGUP.try_with(Arc::clone).unwrap_or_default(), ..link });
            router.oneshot(request).await
        }
    });
    let mut builder = Builder::new(Requests);
    builder.timer(TokioTimer::new()).keep_alive_interval(PING_EVERY).keep_alive_timeout(server.dead_after);
    builder
        .max_concurrent_streams(STREAMS_PER_CONNECTION)
        .max_send_buf_size(SEND_BUFFER_BYTES)
        .max_header_list_size(128 << 10);
    let mut connection = pin!(builder.serve_connection(TokioIo::new(io), service));
    let never_used = async {
        sleep_until(deadline).await;
        !used.load(Relaxed)
    };
    tokio::select! {
        _ = connection.as_mut() => return,
        true = never_used => return,
        () = server.stop.cancelled() => connection.as_mut().graceful_shutdown(),
    }
    let _ = connection.await;
}
