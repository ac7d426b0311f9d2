//! Whether this node should get traffic, and why not.

use std::sync::OnceLock;

use parking_lot::Mutex;
use tokio::sync::SetOnce;

/// Why Tickwire has stopped for good. Its streams are closed, and it takes nothing more.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Failure(pub(crate) String);

/// What streams have to be told.
pub enum HealthChange {
    /// Why the log cannot take entries, or that it can again.
    Outage(Option<String>),
    Failed,
    Stopping,
}

type Observer = Box<dyn Fn(HealthChange) + Send + Sync>;

#[derive(Default)]
pub struct Health {
    obstacles: Mutex<Obstacles>,
    failure: SetOnce<Failure>,
    observer: OnceLock<Observer>,
}

#[derive(Default)]
struct Obstacles {
    /// What the start is busy with.
    starting: Option<String>,
    outage: Option<String>,
    is_stopping: bool,
}

impl Health {
    /// It is not ready before [`Self::finish_start`].
    pub fn begin_start(&self) {
        self.obstacles.lock().starting = Some("reading the settings".into());
    }

    pub fn note_start(&self, step: impl FnOnce() -> String) {
        if let Some(starting) = &mut self.obstacles.lock().starting {
            *starting = step();
        }
    }

    pub fn finish_start(&self) {
        self.obstacles.lock().starting = None;
    }

    pub(crate) fn observe(&self, observer: impl Fn(HealthChange) + Send + Sync + 'static) {
        let _ = self.observer.set(Box::new(observer));
    }

    fn tell(&self, change: HealthChange) {
        if let Some(observer) = self.observer.get() {
            observer(change);
        }
    }

    /// Tells why the log cannot take entries, or that it can again.
    pub fn set_outage(&self, cause: Option<String>) {
        let mut obstacles = self.obstacles.lock();
        match &cause {
            _ if obstacles.outage == cause || self.failure().is_some() => return,
            Some(cause) => tracing::warn!("not ready: {cause}"),
            None => tracing::info!("ready: the log takes events"),
        }
        obstacles.outage.clone_from(&cause);
        self.tell(HealthChange::Outage(cause));
    }

    pub fn has_outage(&self) -> bool {
        self.obstacles.lock().outage.is_some()
    }

    /// Stops the node for good. The first cause stands.
    pub fn fail(&self, cause: impl Into<String>) {
        if self.failure.set(Failure(cause.into())).is_ok() {
            self.tell(HealthChange::Failed);
        }
    }

    pub fn failure(&self) -> Option<&Failure> {
        self.failure.get()
    }

    pub async fn failed(&self) -> Failure {
        self.failure.wait().await.clone()
    }

    /// Fails readiness, and closes the streams.
    pub fn begin_stop(&self) {
        let mut obstacles = self.obstacles.lock();
        obstacles.is_stopping = true;
        // Whoever waits for a failure is woken before the streams are told of it, and may get here first.
        self.tell(if self.failure().is_some() { HealthChange::Failed } else { HealthChange::Stopping });
    }

    /// Why this node should get no traffic, if there is a reason.
    pub fn unready(&self) -> Option<String> {
        let obstacles = self.obstacles.lock();
        let failed = self.failure().map(|failure| format!("failed: {failure}"));
        let stopping = || obstacles.is_stopping.then(|| "shutting down".into());
        let starting = || obstacles.starting.as_ref().map(|step| format!("starting: {step}"));
        failed.or_else(stopping).or_else(|| obstacles.outage.clone()).or_else(starting)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    #[test]
    fn a_stop_that_overtakes_its_failure_is_told_as_that_failure() {
        for has_failed in [false, true] {
            let (health, (tell, told)) = (Health::default(), mpsc::channel());
            health.observe(move |change| tell.send(matches!(change, HealthChange::Failed)).unwrap());
            if has_failed {
                health.failure.set(Failure("the archive died".into())).unwrap();
            }
            health.begin_stop();
            assert_eq!(told.try_recv(), Ok(has_failed));
        }
    }
}
