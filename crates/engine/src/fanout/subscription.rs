//! Runs a [`Session`] on tokio, as a stream of bytes for any transport.

use std::{
    convert::Infallible,
    panic::{AssertUnwindSafe, catch_unwind},
    pin::Pin,
    sync::{Arc, atomic::Ordering::Relaxed},
    task::{Context, Poll, ready},
    time::{Duration, Instant},
};

use bytes::Bytes;
use futures_util::{Stream, future::BoxFuture};
use tickwire_model::CloseReason;
use tokio::time::{Sleep, sleep_until};

use super::{
    budget::Charge,
    registry::OpenStream,
    session::{Step, StreamSession, write_close},
    shared::Shared,
};

pub struct Subscription {
    shared: Arc<Shared>,
    subscriber: Arc<OpenStream>,
    /// None once it has failed.
    session: Option<StreamSession>,
    timer: Option<Pin<Box<Sleep>>>,
    pause: Option<BoxFuture<'static, ()>>,
    _filter: Charge,
}

impl Subscription {
    pub(super) fn new(
        shared: Arc<Shared>,
        subscriber: Arc<OpenStream>,
        session: StreamSession,
        filter: Charge,
    ) -> Self {
        Self { shared, subscriber, session: Some(session), timer: None, pause: None, _filter: filter }
    }

    fn poll_timer(&mut self, due: Instant, now: Instant, cx: &mut Context<'_>) -> Poll<()> {
        let timer = self.timer.get_or_insert_with(|| Box::pin(sleep_until(due.into())));
        // Every write moves the heartbeat on. Waking early once is cheaper than resetting each time.
        if timer.deadline() > due.into() || timer.deadline() <= now.into() {
            timer.as_mut().reset(due.into());
        }
        timer.as_mut().poll(cx)
    }

    fn poll_with(
        &mut self,
        cx: &mut Context<'_>,
        poll: fn(&mut StreamSession, &Shared, Instant) -> Step,
    ) -> Poll<Option<Bytes>> {
        self.subscriber.waker.register(cx.waker());
        self.subscriber.sending.store(0, Relaxed);
        loop {
            if let Some(pause) = &mut self.pause {
                ready!(pause.as_mut().poll(cx));
                self.pause = None;
            }
            let Some(session) = &mut self.session else { return Poll::Ready(None) };
            if let Some(&reason) = self.subscriber.closing.get() {
                session.close(reason);
            }
            let now = Instant::now();
            let step = catch_unwind(AssertUnwindSafe(|| poll(session, &self.shared, now)));
            self.subscriber.position.store(session.position().unwrap_or(u64::MAX), Relaxed);
            match step {
                Ok(Step::Send(chunk)) => {
                    self.shared.counters.sent(&chunk, now);
                    self.subscriber.sending.store(1, Relaxed);
                    if chunk.is_overworked() {
                        self.pause = Some(Box::pin(self.shared.budget.clone().pause()));
                    }
                    return Poll::Ready(Some(chunk.into_bytes(&self.shared.budget)));
                }
                Ok(Step::Pause) => self.pause = Some(Box::pin(self.shared.budget.clone().pause())),
                Ok(Step::Wait(due)) => ready!(self.poll_timer(due, now, cx)),
                Ok(Step::End) => return Poll::Ready(None),
                Err(_) => {
                    tracing::error!(stream = self.subscriber.id(), "a stream failed and was closed");
                    self.session = None;
                    let mut last = String::new();
                    write_close(&mut last, CloseReason::Error, "", Duration::ZERO);
                    return Poll::Ready(Some(last.into()));
                }
            }
        }
    }
}

impl Stream for Subscription {
    type Item = Result<Bytes, Infallible>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.poll_with(cx, |session, shared, now| session.poll(&shared.recent.read(), &shared.budget, now))
            .map(|bytes| bytes.map(Ok))
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        self.shared.registry.lock().remove(self.subscriber.key);
    }
}

#[cfg(test)]
mod tests {
    use futures_util::StreamExt;

    use crate::fanout::{Fanout, StreamRequest, StreamSettings, Wanted};

    #[tokio::test]
    async fn a_failure_closes_that_stream_alone() {
        let fanout = Fanout::new(StreamSettings::default(), 1);
        let open = || {
            let wanted = Wanted::Prices(Box::default());
            fanout.subscribe(StreamRequest {
                wanted,
                grant: Default::default(),
                last_id: None,
                peer: Default::default(),
                token_expires: None,
            })
        };
        let (mut failing, mut healthy) = (open().unwrap(), open().unwrap());

        let last = std::future::poll_fn(|cx| {
            failing.poll_with(cx, |_, shared, _| {
                let _held = shared.recent.read();
                panic!("a fault inside one stream")
            })
        });
        assert_eq!(last.await.unwrap(), "retry: 10000\nevent: close\ndata: {\"reason\":\"error\"}\n\n");
        assert!(failing.next().await.is_none());
        assert!(healthy.next().await.unwrap().unwrap().ends_with(b"event: synced\ndata: {}\n\n"));
    }
}
