//! `tickwire user`.

mod directory;

use std::io::{self, BufRead, IsTerminal, Read, Write};

use clap::{
    Args, Subcommand,
    builder::{PossibleValuesParser, TypedValueParser},
};
use tickwire_model::{
    invalid::printable,
    limits,
    people::{Role, UserName, check_password, view::UserView},
};

use super::terminal::{say, unless_closed_pipe};
use directory::{Directory, PlaceFlags};

#[derive(Args)]
pub struct User {
    #[command(subcommand)]
    command: UserCommand,
}

#[derive(Subcommand)]
enum UserCommand {
    /// Adds a user
    Add {
        #[command(flatten)]
        user: WithPassword,
        #[arg(long, default_value = "viewer", value_parser = roles())]
        role: Role,
    },
    /// Lists the users
    List(PlaceFlags),
    /// Sets a user's password, and ends their sessions
    Passwd(WithPassword),
    /// Removes a user, with their lists, alerts and keys
    Remove {
        #[arg(value_parser = UserName::parse)]
        name: UserName,
        /// Does not ask first, as it otherwise does on a terminal
        #[arg(long, short)]
        yes: bool,
        #[command(flatten)]
        place: PlaceFlags,
    },
}

#[derive(Args)]
struct WithPassword {
    #[arg(value_parser = UserName::parse)]
    name: UserName,
    /// Reads the password from the first line of standard input, in place of a prompt
    #[arg(long)]
    password_stdin: bool,
    #[command(flatten)]
    place: PlaceFlags,
}

fn roles() -> impl TypedValueParser<Value = Role> {
    PossibleValuesParser::new(Role::ALL.map(Role::name)).try_map(|name| Role::parse(&name))
}

impl User {
    pub async fn run(self) -> Result<(), String> {
        let directory = match &self.command {
            UserCommand::Add { user, .. } => user.place.open(true).await?,
            UserCommand::Passwd(WithPassword { place, .. })
            | UserCommand::List(place)
            | UserCommand::Remove { place, .. } => place.open(false).await?,
        };
        let outcome = self.command.run(&directory).await;
        directory.close().await;
        outcome
    }
}

impl UserCommand {
    async fn run(self, directory: &Directory) -> Result<(), String> {
        match self {
            Self::Add { user, role } => {
                directory.add(&user.name, role, user.password()?).await?;
                say(&format!("added {} as {}", user.name, role.name()));
            }
            Self::List(_) => unless_closed_pipe(io::stdout().write_all(table(&directory.all().await?).as_bytes()))?,
            Self::Passwd(user) => {
                let is_disabled = directory.get(&user.name).await?.disabled;
                directory.set_password(&user.name, user.password()?).await?;
                let still = if is_disabled { "; they are still disabled" } else { "" };
                say(&format!("set the password of {}, and ended their sessions{still}", user.name));
            }
            Self::Remove { name, yes, .. } => {
                let owns = directory.get(&name).await?.owns.unwrap_or_default();
                say(&format!("with {name} go {}", owns.in_words()));
                if !yes && io::stdin().is_terminal() && !agrees(&format!("Remove {name}? [y/N] ")) {
                    return Err("nothing was removed".into());
                }
                directory.remove(&name).await?;
                say(&format!("removed {name}"));
            }
        }
        Ok(())
    }
}

impl WithPassword {
    fn password(&self) -> Result<String, String> {
        let unreadable = |error: io::Error| format!("the password cannot be read: {error}");
        let mut password = String::new();
        if self.password_stdin {
            io::stdin().lock().take(2 * limits::PASSWORD_BYTES as u64).read_line(&mut password).map_err(unreadable)?;
            // Windows tools add a byte-order mark.
            password = password.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).into();
        } else if io::stdin().is_terminal() {
            password = rpassword::prompt_password(format!("Password for {}: ", self.name)).map_err(unreadable)?;
            if rpassword::prompt_password("Once more: ").map_err(unreadable)? != password {
                return Err("the two passwords differ".into());
            }
        } else {
            return Err("there is no terminal to ask for the password; give it with --password-stdin".into());
        }
        check_password(&password).map(|()| password).map_err(|cause| format!("the password {cause}"))
    }
}

fn agrees(question: &str) -> bool {
    let (_, mut answer) = (write!(io::stderr(), "{question}"), String::new());
    io::stdin().read_line(&mut answer).is_ok() && ["y", "yes"].contains(&answer.trim().to_lowercase().as_str())
}

fn table(users: &[UserView]) -> String {
    let width = users.iter().map(|user| user.name.as_str().len()).max().unwrap_or_default();
    let line = |user: &UserView| {
        let line = format!(
            "{:width$}  {:6}  {:8}  {}",
            user.name.as_str(),
            user.role.name(),
            user.state(),
            user.email.as_deref().unwrap_or_default()
        );
        printable(line.trim_end()) + "\n"
    };
    users.iter().map(line).collect()
}
