//! `tickwire token`.

use std::{
    io::{self, Write},
    time::Duration,
};

use clap::{
    Args,
    builder::{PossibleValuesParser, TypedValueParser},
};
use tickwire_model::{ChannelName, SymbolSet};

use crate::http::{self, Claims, Scope};

#[derive(Args)]
pub struct Token {
    /// The server's settings file, for its secret
    #[arg(long, env = "TICKWIRE_CONFIG", value_name = "FILE")]
    config: Option<std::path::PathBuf>,
    /// The server's secret
    #[arg(long, env = "TICKWIRE_SECRET", value_name = "S", hide_env_values = true, allow_hyphen_values = true)]
    secret: Option<String>,
    /// What the token allows; none of them includes another
    #[arg(long, value_delimiter = ',', default_value = "read", value_parser = scopes())]
    scope: Vec<Scope>,
    /// How long it lasts
    #[arg(long, value_name = "TIME", default_value = "1h", value_parser = humantime::parse_duration)]
    ttl: Duration,
    /// Only these symbols; * is a wildcard
    #[arg(long, value_name = "A,B")]
    symbols: Option<String>,
    /// Only these channels; * is a wildcard
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    channels: Vec<String>,
    /// Who holds it, as /streams will show
    #[arg(long, value_name = "NAME")]
    subject: Option<String>,
}

impl Token {
    pub fn run(self) -> Result<(), String> {
        let secret = self.secret.ok_or("give the server's secret in TICKWIRE_SECRET, or with --secret")?;
        let mut symbols = SymbolSet::default();
        if let Some(list) = &self.symbols {
            symbols.add(list).map_err(|cause| format!("--symbols: {cause}"))?;
            // An empty shell variable must not widen the token to everything.
            if symbols.is_empty() {
                return Err("--symbols names no symbol; leave it out to allow all".into());
            }
        }
        let channels: Vec<String> = self.channels.iter().map(|name| name.trim().into()).collect();
        for pattern in &channels {
            ChannelName::parse(&pattern.replace('*', "x")).map_err(|error| format!("--channels: {}", error.cause))?;
        }
        let grant = Claims {
            scopes: self.scope,
            subject: self.subject,
            symbols: symbols.entries().map(Into::into).collect(),
            channels,
        };
        super::unless_closed_pipe(writeln!(io::stdout(), "{}", http::mint(&secret, &grant, self.ttl)?))
    }
}

fn scopes() -> impl TypedValueParser<Value = Scope> {
    PossibleValuesParser::new(Scope::ALL.map(Scope::name)).try_map(|name| Scope::parse(&name))
}
