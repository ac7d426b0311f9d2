//! A socket that hyper can be relieved of.

use std::{
    io,
    pin::Pin,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    task::{Context, Poll},
};

use bytes::BytesMut;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

pub struct Watched<'a, T> {
    pub io: T,
    /// What has come from the socket, and is read before any more of it.
    pub unread: BytesMut,
    traffic: &'a Traffic,
}

/// What hyper has done with the socket.
#[derive(Default)]
pub struct Traffic {
    blocked: AtomicBool,
    /// Nothing has been read since the last request.
    quiet: AtomicBool,
}

impl Traffic {
    /// Whether hyper still holds part of an earlier response, which would be lost with it.
    pub fn is_blocked(&self) -> bool {
        self.blocked.load(Relaxed)
    }

    /// Returns whether this request came in one read with the one before.
    pub fn note_request(&self) -> bool {
        self.quiet.swap(true, Relaxed)
    }
}

impl<'a, T> Watched<'a, T> {
    pub fn new(io: T, traffic: &'a Traffic) -> Self {
        Self { io, unread: BytesMut::new(), traffic }
    }

    /// Takes back what was read and not used.
    pub fn put_back(&mut self, bytes: &[u8]) {
        self.unread = BytesMut::from(&*[bytes, &self.unread].concat());
    }

    fn note<R>(&mut self, write: Poll<R>) -> Poll<R> {
        self.traffic.blocked.store(write.is_pending(), Relaxed);
        write
    }
}

impl<T: AsyncRead + Unpin> AsyncRead for Watched<'_, T> {
    fn poll_read(mut self: Pin<&mut Self>, cx: &mut Context<'_>, buffer: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        self.traffic.quiet.store(false, Relaxed);
        if self.unread.is_empty() {
            self.unread = BytesMut::new();
            return Pin::new(&mut self.io).poll_read(cx, buffer);
        }
        let count = buffer.remaining().min(self.unread.len());
        buffer.put_slice(&self.unread.split_to(count));
        Poll::Ready(Ok(()))
    }
}

impl<T: AsyncWrite + Unpin> AsyncWrite for Watched<'_, T> {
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
