//! The routes of people: signing in, their own account, and what admins do with others'.

pub mod audit;
mod guesses;
pub mod keys;
pub mod me;
pub mod owners;
pub mod passwords;
pub mod session;
pub mod users;

use guesses::Guesses;
use passwords::Passwords;

/// What signing in needs beside the hub.
#[derive(Default)]
pub struct Accounts {
    passwords: Passwords,
    guesses: Guesses,
}
