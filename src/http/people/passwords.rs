//! Hashing passwords with Argon2id, where it holds up no stream.

use std::{num::NonZero, sync::Arc, thread};

use argon2::{Algorithm, Argon2, Params, PasswordHasher, PasswordVerifier, Version};
use axum::http::StatusCode;
use tickwire_model::{Invalid, people::check_password};
use tokio::sync::{Semaphore, oneshot};

use crate::http::Problem;

/// OWASP's choice for Argon2id.
const MEMORY_KIB: u32 = 19 * 1024;
const PASSES: u32 = 2;
const MOST_AT_ONCE: usize = 4;
/// Strangers' attempts that may wait. More are turned away.
const WAITING_STRANGERS: usize = 32;

pub struct Passwords {
    running: Arc<Semaphore>,
    strangers: Semaphore,
}

impl Default for Passwords {
    fn default() -> Self {
        let half_the_cores = thread::available_parallelism().map_or(1, NonZero::get) / 2;
        let running = Semaphore::new(half_the_cores.clamp(1, MOST_AT_ONCE)).into();
        Self { running, strangers: Semaphore::new(WAITING_STRANGERS) }
    }
}

fn hasher() -> Argon2<'static> {
    Argon2::new(Algorithm::Argon2id, Version::V0x13, Params::new(MEMORY_KIB, PASSES, 1, None).unwrap_or_default())
}

/// Blocks.
pub fn hash(password: &str) -> Result<String, String> {
    hasher().hash_password(password.as_bytes()).map(|hash| hash.to_string()).map_err(|error| error.to_string())
}

fn busy() -> Problem {
    Problem::new(StatusCode::SERVICE_UNAVAILABLE, "too many are signing in at once; try again in a moment")
}

impl Passwords {
    /// Refuses one that is too short or too long.
    pub async fn hash_new(&self, password: String) -> Result<String, Problem> {
        check_password(&password).map_err(|cause| Invalid::new("password", cause))?;
        self.run(move || hash(&password)).await?.map_err(|cause| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, cause))
    }

    /// It takes as long without a hash, so that the time tells nobody which names there are.
    pub async fn verify(&self, password: String, known: Option<String>, is_stranger: bool) -> Result<bool, Problem> {
        let _place = is_stranger.then(|| self.strangers.try_acquire()).transpose().map_err(|_| busy())?;
        self.run(move || match known {
            Some(known) => hasher().verify_password(password.as_bytes(), known.as_str()).is_ok(),
            None => {
                let _ = std::hint::black_box(hash(&password));
                false
            }
        })
        .await
    }

    /// On a thread of its own, which gives way to all others. It keeps its turn even if the client leaves.
    async fn run<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Result<T, Problem> {
        let (turn, (done, result)) = (self.running.clone().acquire_owned().await, oneshot::channel());
        let run = move || {
            // Elsewhere this would slow the whole process.
            #[cfg(target_os = "linux")]
            let _ = rustix::process::nice(10);
            let _ = done.send(work());
            drop(turn);
        };
        thread::Builder::new().name("password".into()).spawn(run).map_err(|_| busy())?;
        result.await.map_err(|_| busy())
    }
}
