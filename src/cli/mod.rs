//! The command line: flags, and wiring the parts together.

mod backup;
mod banner;
mod check;
mod doctor;
mod feed_flag;
mod feeds;
mod files;
mod flags;
mod import;
mod remote;
mod serve;
mod settings;
mod skip;
mod tail;
mod terminal;
mod token;
mod trial;
mod user;
mod values;
mod verify;
mod wiring;

use std::{
    ffi::OsString,
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
};

use clap::{CommandFactory, Parser, Subcommand, error::ErrorKind};
use tickwire_files::isolated;

use terminal::{one_line, say, unless_closed_pipe};

const EXAMPLES: &str = "\
Examples:
  tickwire --feed coinbase --data-dir prices       Live crypto prices, kept in ./prices
  tickwire import AAPL.csv --data-dir prices       A downloaded file as history
  tickwire --config tickwire.toml                  Feeds, markets and alerts from a settings file";

/// A self-hosted live price board and price stream. Without a command it serves.
#[derive(Parser)]
#[command(name = "tickwire", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    serve: flags::Serve,
}

#[derive(Subcommand)]
enum Command {
    /// Serves the dashboard and the API
    Serve(Box<flags::Serve>),
    /// Checks flags and a settings file, and with --feeds tries the feeds
    Check(Box<check::Check>),
    /// Follows any SSE URL, and resumes after drops
    Tail(tail::Tail),
    /// Prints a price file's ticks as JSON lines, oldest first
    Read(files::Read),
    /// Loads price files as history, into a store or a running server
    Import(import::Import),
    /// Copies a store to a file, also while it is served
    Backup(backup::Backup),
    /// Makes a backup the store, and keeps what was there aside
    Restore(backup::Backup),
    /// Checks a store, and folds its log again to compare; also while it is served
    Verify(verify::Verify),
    /// Keeps aside an entry at which a store or a cluster stops, so that it can go on
    Skip(skip::Skip),
    /// Adds, lists and removes users, and sets a lost password
    User(user::User),
    /// Makes a token
    Token(token::Token),
    /// Tells whether streams survive the path to a Tickwire server
    Doctor(doctor::Doctor),
    /// Prints a script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
    #[command(name = isolated::COMMAND, hide = true)]
    ConvertTable { kind: isolated::TableFormat, sheet: Option<String> },
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let command = match parse(std::env::args_os().collect()) {
        Ok(command) => command,
        Err(cause) => {
            say(&format!("error: {cause}"));
            return ExitCode::from(2);
        }
    };
    let _ = crate::http::listener::crypto().install_default();
    let outcome = match command {
        Command::Serve(flags) => block_on(serve::run(*flags)),
        Command::Check(check) => block_on(check.run()),
        Command::Tail(tail) => block_on(tail.run()),
        Command::Doctor(doctor) => block_on(doctor.run()),
        Command::Read(read) => read.run(),
        Command::Import(import) => block_on(import.run()),
        Command::Backup(backup) => backup.back_up(),
        Command::Restore(backup) => backup.restore(),
        Command::Verify(verify) => verify.run(),
        Command::Skip(skip) => block_on(skip.run()),
        Command::User(user) => block_on(user.run()),
        Command::Token(token) => token.run(),
        Command::Completions { shell } => print_completions(shell),
        Command::ConvertTable { kind, sheet } => return isolated::convert(kind, sheet.as_deref()),
    };
    outcome.map_or_else(
        |cause| {
            say(&format!("error: {cause}"));
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn print_completions(shell: clap_complete::Shell) -> Result<(), String> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "tickwire", &mut script);
    unless_closed_pipe(io::stdout().write_all(&script))
}

/// A flag beats the environment, which beats the settings file.
fn parse(mut line: Vec<OsString>) -> Result<Command, String> {
    let mut sections = settings::Sections::default();
    // What a flag requires may be in the file, so the first reading is lenient.
    let mut lenient = Cli::command().ignore_errors(true);
    if let Ok(matches) = lenient.try_get_matches_from_mut(&line) {
        let chosen = matches.subcommand().and_then(|(name, given)| Some((lenient.find_subcommand(name)?, given)));
        let (mut command, mut given) = chosen.unwrap_or((&lenient, &matches));
        // `tickwire user` has commands of its own.
        if let Some((name, inner)) = given.subcommand() {
            (command, given) = (command.find_subcommand(name).unwrap_or(command), inner);
        }
        if let Ok(Some(path)) = given.try_get_one::<PathBuf>("config") {
            let file = settings::SettingsFile::read(path)?;
            let flags = file.flags(command, given)?;
            // Other commands need no feed's key.
            if ["tickwire", "serve", "check"].contains(&command.get_name()) {
                sections = file.sections()?;
            }
            let end = line.iter().position(|word| word == "--").unwrap_or(line.len());
            line.splice(end..end, flags);
        }
    }
    let cli = Cli::try_parse_from(line).map_err(|error| match error.kind() {
        ErrorKind::DisplayHelp | ErrorKind::DisplayVersion => error.exit(),
        _ => one_line(&error),
    })?;
    let mut command = cli.command.unwrap_or(Command::Serve(Box::new(cli.serve)));
    match &mut command {
        Command::Serve(serve) => serve.sections = sections,
        Command::Check(check) => check.serve.sections = sections,
        _ => {}
    }
    Ok(command)
}

fn block_on(command: impl Future<Output = Result<(), String>>) -> Result<(), String> {
    // On one core, a single thread spares the hand-overs between two.
    let one_core = std::thread::available_parallelism().is_ok_and(|cores| cores.get() == 1);
    let mut builder = if one_core {
        tokio::runtime::Builder::new_current_thread()
    } else {
        tokio::runtime::Builder::new_multi_thread()
    };
    let runtime = builder.enable_all().build().map_err(|error| format!("cannot start: {error}"))?;
    let outcome = runtime.block_on(command);
    runtime.shutdown_background();
    outcome
}
