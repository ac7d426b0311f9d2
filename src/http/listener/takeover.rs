//! Writes a streaming response straight to its HTTP/1 socket.
//!
//! hyper keeps some 16 KiB of buffers for each connection. A stream needs none of them: once the
//! router has answered, all that is left is to frame chunks and notice when the client goes.

use std::{
    io::{self, Cursor, IoSlice, Write},
    pin::Pin,
    sync::Arc,
    task::{Context, Poll, ready},
    time::Duration,
};

use axum::{
    body::Body,
    http::{Response, Version},
};
use bytes::Bytes;
use http_body::Body as _;
use tickwire_engine::fanout::Hangup;
use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    time::{Instant, Sleep, sleep},
};

use super::{head, shared::Endless};

const COPIED_BYTES: usize = 2048;
/// The waits between the writes that find out whether a client has gone. After those, heartbeats do.
const PROBE_WAITS: [Duration; 3] = [Duration::from_millis(10), Duration::from_millis(200), Duration::from_secs(2)];

/// A client that has closed its side may have gone, or may only be done with sending. Only writing tells which.
struct Probing {
    timer: Pin<Box<Sleep>>,
    sent: usize,
}

pub struct Takeover<T> {
    io: T,
    hangup: Arc<Hangup>,
    /// None once the last chunk is in hand.
    body: Option<Body>,
    /// HTTP/1.0 has no chunks: closing the connection ends the body.
    chunked: bool,
    /// The response's head, which leaves with the first chunk.
    head: Vec<u8>,
    chunk: Option<Bytes>,
    written: usize,
    /// Chunks written whole, wrapping.
    sent: u32,
    filler: &'static [u8],
    probing: Option<Box<Probing>>,
}

impl<T: AsyncRead + AsyncWrite + Unpin> Takeover<T> {
    pub fn new(io: T, version: Version, response: Response<Body>, hangup: Arc<Hangup>) -> Self {
        let (parts, body) = response.into_parts();
        let chunked = version != Version::HTTP_10;
        let mut head = Vec::new();
        head::write_status(&mut head, version, parts.status);
        head::write_header(&mut head, "date", head::date());
        head::write_header(&mut head, "connection", "close");
        if chunked {
            head::write_header(&mut head, "transfer-encoding", "chunked");
        }
        head::write_headers(&mut head, &parts.headers);
        head.extend(b"\r\n");
        let filler = parts.extensions.get::<Endless>().map_or(&[][..], |endless| endless.filler);
        Self { io, hangup, body: Some(body), chunked, head, chunk: None, written: 0, sent: 0, filler, probing: None }
    }

    fn poll_send(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        loop {
            ready!(self.poll_write_chunk(cx))?;
            ready!(Pin::new(&mut self.io).poll_flush(cx))?;
            let Some(body) = &mut self.body else { return Pin::new(&mut self.io).poll_shutdown(cx) };
            self.chunk = match ready!(Pin::new(body).poll_frame(cx)) {
                Some(frame) => frame.map_err(io::Error::other)?.into_data().ok().filter(|chunk| !chunk.is_empty()),
                None => {
                    self.body = None;
                    Some(Bytes::new())
                }
            };
        }
    }

    fn poll_write_chunk(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let Some(chunk) = &self.chunk else { return Poll::Ready(Ok(())) };
        let mut line = Cursor::new([0; 18]);
        write!(line, "{:x}\r\n", chunk.len())?;
        let (size, end): (&[u8], &[u8]) =
            if self.chunked { (&line.get_ref()[..line.position() as usize], b"\r\n") } else { (&[], &[]) };

        let mut slices = [&self.head, size, chunk, end].map(IoSlice::new);
        let mut left = &mut slices[..];
        IoSlice::advance_slices(&mut left, self.written);
        while !left.is_empty() {
            let count = ready!(poll_write(Pin::new(&mut self.io), cx, left))?;
            if count == 0 {
                return Poll::Ready(Err(io::ErrorKind::WriteZero.into()));
            }
            self.written += count;
            IoSlice::advance_slices(&mut left, count);
        }
        (self.head, self.chunk, self.written) = (Vec::new(), None, 0);
        self.sent = self.sent.wrapping_add(1);
        Poll::Ready(Ok(()))
    }

    /// Ready when the client has gone. Whatever it sends is thrown away.
    fn poll_gone(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let mut scrap = [0; 256];
        while self.probing.is_none() {
            let mut buffer = ReadBuf::new(&mut scrap);
            if ready!(Pin::new(&mut self.io).poll_read(cx, &mut buffer)).is_err() {
                return Poll::Ready(());
            } else if buffer.filled().is_empty() {
                self.probing = Some(Probing { timer: Box::pin(sleep(Duration::ZERO)), sent: 0 }.into());
            }
        }
        self.poll_probe(cx)
    }

    /// Ready when a write has failed. A chunk that is under way serves as well as a probe.
    fn poll_probe(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        while let Some(probing) = self.probing.as_mut().filter(|probing| probing.sent <= PROBE_WAITS.len())
            && self.chunk.is_none()
            && self.sent > 0
            && self.body.is_some()
        {
            ready!(probing.timer.as_mut().poll(cx));
            let wait = PROBE_WAITS.get(probing.sent).copied().unwrap_or_default();
            probing.timer.as_mut().reset(Instant::now() + wait);
            probing.sent += 1;
            self.chunk = Some(Bytes::from_static(self.filler));
            if self.poll_send(cx).is_ready() {
                return Poll::Ready(());
            }
        }
        Poll::Pending
    }
}

/// A vectored write goes through the kernel's file layer, which costs more than copying a little.
fn poll_write(io: Pin<&mut impl AsyncWrite>, cx: &mut Context<'_>, slices: &[IoSlice<'_>]) -> Poll<io::Result<usize>> {
    if slices.iter().map(|slice| slice.len()).sum::<usize>() > COPIED_BYTES {
        return io.poll_write_vectored(cx, slices);
    }
    let mut joined = [0; COPIED_BYTES];
    let length = (&mut joined[..]).write_vectored(slices)?;
    io.poll_write(cx, &joined[..length])
}

impl<T: AsyncRead + AsyncWrite + Unpin> Future for Takeover<T> {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let before = self.sent;
        if self.poll_send(cx).is_ready() {
            return Poll::Ready(());
        }
        // A wake-up that a chunk accounts for needs no look at the client, which earlier polls have
        // asked to hear from. If it left at that very moment, the next write finds out.
        if before > 0 && self.sent != before && self.chunk.is_none() && self.probing.is_none() {
            return Poll::Pending;
        }
        if self.hangup.poll(cx).is_ready() { Poll::Ready(()) } else { self.poll_gone(cx) }
    }
}
