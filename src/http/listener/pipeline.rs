//! Serves a publisher that sends requests ahead of their answers.
//!
//! hyper reads no request until it has answered the one before, so each would cost a commit and a write. Here,
//! all that have arrived share one of each.

use std::{future::poll_fn, io, pin::pin, task::Poll};

use axum::{
    body::Body,
    http::{HeaderMap, Request, Response, Uri, Version},
};
use bytes::{Buf, BufMut};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tower::ServiceExt;

use super::{Answers, Link, Server, group, head, watched::Watched};

/// How far it reads ahead. So many bytes hold fewer ticks than the largest publish, which streams can always take.
const AHEAD_BYTES: usize = 128 << 10;

/// Whether hyper would do nothing more for a request than write its answer.
pub fn is_plain<B>(request: &Request<B>) -> bool {
    request.version() == Version::HTTP_11
        && !request.headers().iter().any(|(name, value)| group::needs_hyper(name.as_str(), value.as_bytes()))
}

/// Sends the response to a request for `target`, and serves those like it that are waiting. It never waits for one.
pub async fn serve<T: AsyncRead + AsyncWrite + Unpin>(
    server: &Server,
    socket: &mut Watched<'_, T>,
    link: &Link,
    target: &Uri,
    response: Response<Body>,
) -> io::Result<()> {
    send(&mut socket.io, Answers::of([response].into_iter()).await, &HeaderMap::new()).await?;
    while !server.stop.is_cancelled() {
        read_ahead(socket).await?;
        let Some((mut request, length)) = group::read(&socket.unread, target) else { break };
        request.extensions_mut().insert(link.clone());
        let Ok(mut response) = server.router.clone().oneshot(request).await;
        // A guard has refused them all, which hyper will tell each.
        let Some(answers) = response.extensions_mut().remove() else { break };
        socket.unread.advance(length);
        send(&mut socket.io, answers, response.headers()).await?;
    }
    Ok(())
}

async fn read_ahead<T: AsyncRead + Unpin>(Watched { io, unread, .. }: &mut Watched<'_, T>) -> io::Result<()> {
    let room = AHEAD_BYTES.saturating_sub(unread.len());
    unread.reserve(room);
    let mut buffer = unread.limit(room);
    let mut read = pin!(io.read_buf(&mut buffer));
    match poll_fn(|cx| Poll::Ready(read.as_mut().poll(cx))).await {
        Poll::Ready(Err(error)) => Err(error),
        _ => Ok(()),
    }
}

async fn send(io: &mut (impl AsyncWrite + Unpin), Answers(answers): Answers, common: &HeaderMap) -> io::Result<()> {
    let (mut out, date) = (Vec::new(), head::date());
    for answer in answers {
        head::write_status(&mut out, Version::HTTP_11, answer.status());
        head::write_headers(&mut out, answer.headers());
        head::write_headers(&mut out, common);
        head::write_header(&mut out, "content-length", itoa::Buffer::new().format(answer.body().len()));
        head::write_header(&mut out, "date", &date);
        out.extend_from_slice(b"\r\n");
        out.extend_from_slice(answer.body());
    }
    io.write_all(&out).await?;
    io.flush().await
}
