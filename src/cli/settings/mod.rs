//! The settings file: any flag of `serve`, and what flags cannot say.

mod feeds;
mod markets;
mod notify;
mod oidc;
mod sections;
mod text;

pub use sections::Sections;
use std::{collections::BTreeMap, ffi::OsString, io::Read, ops::Range, path::Path};

use clap::{Arg, ArgAction, ArgMatches, Args, Command, error::ErrorKind, parser::ValueSource};
use serde::Deserialize;
use tickwire_model::{invalid::quoted, limits, market::Market};
use toml::{Spanned, Value};

use super::flags::Serve;
use feeds::FeedSection;
use markets::MarketSection;
use notify::NotifySection;
use oidc::OidcSection;
use text::SettingText;

const FILE_BYTES: u64 = 4 << 20;
const SECTIONS: [&str; 4] = ["feeds", "markets", "notify", "oidc"];

#[derive(Deserialize)]
struct WrittenSections {
    #[serde(default)]
    feeds: BTreeMap<Spanned<String>, FeedSection>,
    #[serde(default)]
    markets: BTreeMap<Spanned<String>, MarketSection>,
    #[serde(default)]
    notify: BTreeMap<Spanned<String>, NotifySection>,
    oidc: Option<Spanned<OidcSection>>,
}

pub struct SettingsFile {
    name: String,
    text: String,
}

impl SettingsFile {
    pub fn read(path: &Path) -> Result<Self, String> {
        let (name, mut bytes) = (path.display().to_string(), Vec::new());
        let read = std::fs::File::open(path).and_then(|file| file.take(FILE_BYTES + 1).read_to_end(&mut bytes));
        if read.map_err(|error| format!("--config {name}: {error}"))? as u64 > FILE_BYTES {
            return Err(format!("--config {name}: over the limit of {} MiB", FILE_BYTES >> 20));
        }
        // Windows tools add a byte-order mark, and some write UTF-16.
        let (text, _, is_garbled) = encoding_rs::UTF_8.decode(&bytes);
        if is_garbled { Err(format!("--config {name}: not UTF-8")) } else { Ok(Self { text: text.into(), name }) }
    }

    /// It never quotes the line, which may hold a secret.
    fn fault(&self, span: Option<Range<usize>>, cause: &str) -> String {
        let line = span.and_then(|span| self.text.get(..span.start)).map(|before| before.matches('\n').count() + 1);
        format!("{}{}: {}", self.name, line.map(|line| format!(", line {line}")).unwrap_or_default(), cause.trim())
    }

    fn parse<T: serde::de::DeserializeOwned>(&self) -> Result<T, String> {
        toml::from_str(&self.text).map_err(|error| self.fault(error.span(), error.message()))
    }

    pub fn sections(&self) -> Result<Sections, String> {
        let (written, mut sections) = (self.parse::<WrittenSections>()?, Sections::default());
        for (key, section) in written.markets {
            let (name, hours) = (key.get_ref().to_ascii_uppercase(), section.into());
            let fault = |cause: String| self.fault(Some(key.span()), &format!("the market {} {cause}", quoted(&name)));
            Market::new(&name, &hours).map_err(fault)?;
            if sections.markets.insert(name.clone(), hours).is_some() {
                return Err(fault("is there twice".into()));
            }
        }
        for (name, section) in written.feeds {
            let fault =
                |cause: String| self.fault(Some(name.span()), &format!("the feed {} {cause}", quoted(name.get_ref())));
            sections.feeds.push(section.into_feed(name.get_ref()).map_err(fault)?.into());
        }
        for (name, section) in written.notify {
            let fault = |cause: String| {
                self.fault(Some(name.span()), &format!("the destination {} {cause}", quoted(name.get_ref())))
            };
            if sections.destinations.len() == limits::DESTINATIONS {
                return Err(fault(format!("is over the limit of {} destinations", limits::DESTINATIONS)));
            }
            sections.destinations.push(section.into_destination(name.get_ref()).map_err(fault)?.into());
        }
        if let Some(section) = written.oidc {
            let span = section.span();
            let provider = section.into_inner().into_provider();
            sections.oidc = Some(provider.map_err(|cause| self.fault(Some(span), &format!("[oidc]: {cause}")))?.into());
        }
        Ok(sections)
    }

    /// The file's flags that `command` takes, but for those that its line or the environment has given.
    pub fn flags(&self, command: &Command, given: &ArgMatches) -> Result<Vec<OsString>, String> {
        let (serve, mut flags) = (Serve::augment_args(Command::new("serve")), Vec::new());
        for (key, value) in self.parse::<BTreeMap<Spanned<String>, Value>>()? {
            let fault = |cause: String| self.fault(Some(key.span()), &format!("{}: {cause}", quoted(key.get_ref())));
            let key = key.get_ref().as_str();
            if SECTIONS.contains(&key) {
                continue;
            }
            let flag = serve.get_arguments().find(|flag| flag.get_id() == key && key != "config");
            let flag = flag.ok_or_else(|| fault(unknown(&serve, key)))?;
            // Another command's flag of the same name, such as a token's symbols, may mean something else.
            let is_taken =
                command.get_arguments().any(|theirs| theirs.get_id() == key && theirs.get_env() == flag.get_env());
            if is_taken && !matches!(given.value_source(key), Some(ValueSource::CommandLine | ValueSource::EnvVariable))
            {
                flags.extend(spell(flag, &value).map_err(fault)?.into_iter().map(OsString::from));
            }
        }
        Ok(flags)
    }
}

fn unknown(serve: &Command, key: &str) -> String {
    let plain = |name: &str| name.to_ascii_lowercase().replace(['-', '_'], "");
    let names =
        serve.get_arguments().map(|flag| flag.get_id().as_str()).chain(SECTIONS).filter(|name| *name != "config");
    let mut near = names.filter(|name| {
        plain(name) == plain(key) || plain(name).trim_end_matches('s') == plain(key).trim_end_matches('s')
    });
    near.next().map_or_else(
        || "unknown key; use the flags of --help, with underscores".into(),
        |name| format!("unknown key; did you mean {name}?"),
    )
}

/// A key and its value, as the command line would have them.
fn spell(flag: &Arg, value: &Value) -> Result<Vec<String>, String> {
    let name = format!("--{}", flag.get_long().unwrap_or_default());
    let text = |value| SettingText::of(value).map(|SettingText(text)| text);
    let mut values: Vec<_> = match value {
        Value::Array(items) => items.iter().map(text).collect::<Result<_, _>>()?,
        Value::Table(pairs) => {
            pairs.iter().map(|(key, value)| Ok(format!("{key}={}", text(value)?))).collect::<Result<_, String>>()?
        }
        value => vec![text(value)?],
    };
    match flag.get_action() {
        ArgAction::SetTrue if values == ["true"] => return Ok(vec![name]),
        ArgAction::SetTrue if values == ["false"] => return Ok(Vec::new()),
        ArgAction::SetTrue => return Err("must be true or false".into()),
        ArgAction::Append => {}
        _ => values = vec![values.join(",")],
    }
    let flags: Vec<_> = values.into_iter().map(|value| format!("{name}={value}")).collect();
    // Each is tried alone, so that a bad value is refused with its line.
    let alone =
        Arg::new("value").long(name[2..].to_owned()).action(ArgAction::Append).ignore_case(flag.is_ignore_case_set());
    let alone = alone.value_parser(flag.get_value_parser().clone()).value_delimiter(flag.get_value_delimiter());
    match Command::new("file").no_binary_name(true).arg(alone).try_get_matches_from(&flags) {
        Err(error) if matches!(error.kind(), ErrorKind::InvalidValue | ErrorKind::ValueValidation) => {
            Err(super::one_line(&error))
        }
        _ => Ok(flags),
    }
}
