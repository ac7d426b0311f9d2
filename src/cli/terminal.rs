//! What the commands print: messages, warnings and progress.

use std::{
    io::{self, IsTerminal, Write},
    sync::LazyLock,
};

use indicatif::MultiProgress;
use tickwire_model::invalid::printable;

/// In a message. No other line break is let through to the terminal.
pub const NEXT_LINE: &str = "\n  ";

/// The progress bars on the terminal, which must not draw over each other or over a line.
pub static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// clap's message and its tip, without the usage.
pub fn one_line(error: &clap::Error) -> String {
    let text = error.to_string();
    let lines =
        text.lines().map(str::trim).take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
    let message = lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ");
    format!("{}; see --help", message.trim_start_matches("error: ").replace(" tip: ", "; "))
}

/// A line for the user on standard error, which may be closed.
pub fn say(line: &str) {
    let lines: Vec<_> = line.split(NEXT_LINE).map(printable).collect();
    let _ = BARS.suspend(|| writeln!(io::stderr(), "{}", lines.join(NEXT_LINE)));
}

/// True where nobody is at a terminal to be asked.
pub fn is_confirmed(question: &str) -> bool {
    if !(io::stdin().is_terminal() && io::stderr().is_terminal()) {
        return true;
    }
    let mut answer = String::new();
    let asked = write!(io::stderr(), "{question} [y/N] ").and_then(|()| io::stdin().read_line(&mut answer));
    asked.is_ok() && matches!(answer.trim().to_lowercase().as_str(), "y" | "yes")
}

/// For commands that open a store, whose warnings are meant for the user.
pub fn show_warnings() {
    use tracing_subscriber::{filter::Targets, fmt, prelude::*};
    let lines =
        fmt::layer().with_writer(io::stderr).without_time().with_target(false).with_level(false).with_ansi(false);
    tracing_subscriber::registry()
        .with(lines)
        .with(Targets::new().with_target("tickwire", tracing::Level::INFO))
        .init();
}

/// A reader that has seen enough, such as `head`, is no failure.
pub fn unless_closed_pipe(written: io::Result<()>) -> Result<(), String> {
    written.or_else(|error| {
        if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(format!("cannot write: {error}")) }
    })
}
