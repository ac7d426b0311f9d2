//! Owns every long task, and decides what the death of each means.
//!
//! The node cannot be right without an essential task, such as the log's writer, so it fails with it. A service,
//! such as a feed, is started again.

use std::{
    any::Any,
    collections::BTreeMap,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    sync::Arc,
    time::Duration,
};

use futures_util::FutureExt;
use parking_lot::Mutex;
use tickwire_model::Backoff;
use tokio::{
    task::{AbortHandle, JoinSet},
    time::{Instant, sleep},
};
use tokio_util::sync::CancellationToken;

use crate::health::Health;

const RESTARTS: Backoff = Backoff::new(Duration::from_secs(1), Duration::from_secs(60));
/// A service that ran for this long was sound, and its waits begin again.
const SETTLED: Duration = Duration::from_secs(300);

/// Its tasks end with its last clone.
#[derive(Clone, Default)]
pub struct Supervisor {
    health: Arc<Health>,
    tasks: Arc<Mutex<JoinSet<()>>>,
    services_stop: CancellationToken,
    restarts: Arc<Mutex<BTreeMap<String, u64>>>,
}

impl Supervisor {
    pub fn health(&self) -> &Arc<Health> {
        &self.health
    }

    /// If it panics, the node fails.
    pub fn essential(&self, name: &'static str, task: impl Future<Output = ()> + Send + 'static) -> AbortHandle {
        let health = self.health.clone();
        self.tasks.lock().spawn(async move {
            if let Err(panic) = AssertUnwindSafe(task).catch_unwind().await {
                health.fail(format!("{name} died: {}", panic_message(&*panic)));
            }
        })
    }

    /// The same for work that blocks. It has to end by itself.
    pub fn essential_thread(&self, name: &'static str, work: impl FnOnce() + Send + 'static) {
        let health = self.health.clone();
        let guarded = move || {
            if let Err(panic) = catch_unwind(AssertUnwindSafe(work)) {
                health.fail(format!("{name} died: {}", panic_message(&*panic)));
            }
        };
        if let Err(error) = std::thread::Builder::new().name(name.into()).spawn(guarded) {
            self.health.fail(format!("{name} cannot start: {error}"));
        }
    }

    /// If it panics it is started again, after a wait that grows.
    pub fn service<F>(&self, name: impl Into<String>, mut start: impl FnMut() -> F + Send + 'static)
    where
        F: Future<Output = ()> + Send,
    {
        let (name, restarts) = (name.into(), self.restarts.clone());
        let keep_running = async move {
            let mut failures = 0;
            loop {
                let began = Instant::now();
                let Err(panic) = AssertUnwindSafe(start()).catch_unwind().await else { return };
                failures = if began.elapsed() < SETTLED { failures } else { 0 };
                let (wait, cause) = (RESTARTS.after(failures), panic_message(&*panic).to_owned());
                tracing::error!("{name} died, and is restarted in {}: {cause}", humantime::format_duration(wait));
                *restarts.lock().entry(name.clone()).or_default() += 1;
                sleep(wait).await;
                failures += 1;
            }
        };
        self.tasks.lock().spawn(self.services_stop.clone().run_until_cancelled_owned(keep_running).map(drop));
    }

    pub fn stop_services(&self) {
        self.services_stop.cancel();
    }

    /// How often each service has died.
    pub fn restarts(&self) -> BTreeMap<String, u64> {
        self.restarts.lock().clone()
    }
}

pub fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or("it panicked")
}

/// Runs work off the runtime. Its panic is the caller's, so that the caller's supervisor hears of it.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    match tokio::task::spawn_blocking(work).await.map_err(|error| error.try_into_panic()) {
        Ok(result) => result,
        Err(Ok(panic)) => resume_unwind(panic),
        // The runtime is shutting down, and drops the caller next.
        Err(Err(_)) => std::future::pending().await,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn the_node_fails_with_an_essential_task_or_thread() {
        let supervisor = Supervisor::default();
        supervisor.essential("the follower", blocking(|| panic!("at entry {}", 7)));
        assert_eq!(supervisor.health().failed().await.to_string(), "the follower died: at entry 7");

        let supervisor = Supervisor::default();
        supervisor.essential_thread("the writer", || panic!("out of order"));
        supervisor.health().failed().await;
        assert_eq!(supervisor.health().unready().unwrap(), "failed: the writer died: out of order");
    }

    #[tokio::test(start_paused = true)]
    async fn a_service_is_restarted_after_waits_that_grow() {
        let (supervisor, began) = (Supervisor::default(), Instant::now());
        let (started, mut starts) = tokio::sync::mpsc::unbounded_channel();
        supervisor.service("feed coins", move || {
            started.send(began.elapsed().as_secs()).unwrap();
            async { panic!("a bad message") }
        });
        for second in [0, 1, 3, 7, 15, 31, 63, 123] {
            assert_eq!(starts.recv().await, Some(second));
        }
        assert_eq!((supervisor.restarts()["feed coins"], supervisor.health().unready()), (8, None));
        supervisor.stop_services();
        assert_eq!(starts.recv().await, None);
    }
}
