//! The pages. A view only reads and sets signals, so it is the same on the server and in the browser;
//! all that touches the network, the clock or storage is in `browser`.

mod alerts;
mod board;
pub mod bootstrap;
#[cfg(feature = "hydrate")]
mod browser;
#[cfg(feature = "ssr")]
pub mod document;
mod format;
mod inspector;
mod notifications;
mod parts;
mod shell;
mod signin;
mod status;
mod symbol;

use leptos::prelude::*;

#[cfg(feature = "ssr")]
pub use board::address::{Address, Sort};
use bootstrap::{Bootstrap, Content};
use shell::Shell;

/// A page's state.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "hydrate"), expect(dead_code, reason = "only the browser reads it"))]
enum Page {
    Board(board::Board),
    Symbol(symbol::Detail),
    Notifications(notifications::Mailbox),
    Inspector(inspector::Inspector),
    SignIn,
    Problem,
}

/// The body of a page, and the state behind it.
fn app(start: Bootstrap) -> (Shell, Page, AnyView) {
    let shell = Shell::new(&start);
    let (page, content) = match start.content {
        Content::Board(data) => {
            let board = board::Board::new(shell, *data);
            (Page::Board(board), board::view(board))
        }
        Content::Symbol(data) => {
            let detail = symbol::Detail::new(shell, *data);
            (Page::Symbol(detail), symbol::view(detail))
        }
        Content::Notifications { channel } => {
            let mailbox = notifications::Mailbox::new(shell, channel);
            (Page::Notifications(mailbox), notifications::view(mailbox))
        }
        Content::Inspector => {
            let inspector = inspector::Inspector::new(shell);
            (Page::Inspector(inspector), inspector::view(inspector))
        }
        Content::SignIn => (Page::SignIn, signin::view(shell)),
        Content::Problem { title, detail } => (Page::Problem, shell::problem(shell, title, detail)),
    };
    (shell, page, shell::view(shell, page, content))
}
