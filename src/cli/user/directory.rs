//! Where the users are: in a store, or on a running server.

use std::{path::PathBuf, time::Duration};

use clap::Args;
use jiff::{Timestamp, tz::TimeZone};
use reqwest::Method;
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::json;
use tickwire_engine::{
    hub::{self, Hub, HubSettings, SqliteOptions, StartError, Storage},
    store::{OpenError, backup},
    supervisor::Supervisor,
};
use tickwire_model::people::{Author, Person, PersonChange, PersonUpdate, Role, UserName, view::UserView};

use crate::{
    cli::{
        remote::{Remote, server_url},
        terminal::show_warnings,
    },
    http::{self, Claims, Scope, people::passwords},
};

const AUTHOR: &str = "the command line";

#[derive(Args)]
pub struct PlaceFlags {
    /// The store, which no server may have open
    #[arg(long, env = "TICKWIRE_DATA_DIR", value_name = "DIR", required_unless_present = "url")]
    data_dir: Option<PathBuf>,
    /// The time zone, if the store is new
    #[arg(long, env = "TICKWIRE_TIMEZONE", value_name = "TZ", default_value = hub::DEFAULT_TIMEZONE, value_parser = hub::timezone)]
    timezone: (String, TimeZone),
    /// The server's settings file, for those of these flags that it holds
    #[arg(long, env = "TICKWIRE_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// A running server, in place of a store. A cluster is reached only this way
    #[arg(long, value_parser = server_url)]
    url: Option<reqwest::Url>,
    /// For --url: a token or a key with the admin scope
    #[arg(long, env = "TICKWIRE_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// For --url: the server's secret, in place of a token
    #[arg(long, env = "TICKWIRE_SECRET", value_name = "S", hide_env_values = true, allow_hyphen_values = true)]
    secret: Option<String>,
}

pub enum Directory {
    Store(Hub),
    Server(Remote),
}

impl PlaceFlags {
    pub async fn open(&self, may_create: bool) -> Result<Directory, String> {
        if let Some(url) = &self.url {
            let claims =
                Claims { scopes: vec![Scope::Admin], subject: Some("tickwire user".into()), ..Claims::default() };
            let minted = || self.secret.as_ref().map(|secret| http::mint(secret, &claims, Duration::from_secs(3600)));
            return Remote::new(url.clone(), self.token.clone().map(Ok).or_else(minted).transpose()?)
                .map(Directory::Server);
        }
        show_warnings();
        let dir = self.data_dir.clone().unwrap_or_default();
        if !may_create {
            backup::open_store(&dir).map_err(|error| error.about(&dir))?;
        }
        let open = |(timezone, zone)| {
            let storage = Storage::Sqlite(SqliteOptions { dir: dir.clone(), timezone, prices: None });
            Hub::open(HubSettings { timezone: zone, ..HubSettings::default() }, storage, Supervisor::default())
        };
        let opened = match open(self.timezone.clone()).await {
            Err(StartError::Store { error: OpenError::Timezone(theirs), .. }) => open(hub::timezone(&theirs)?).await,
            opened => opened,
        };
        let hub = opened.map_err(|error| match error {
            StartError::Store { dir, error: OpenError::InUse } => format!(
                "the store in {} is in use by another Tickwire; go through it with --url, or stop it",
                dir.display()
            ),
            other => other.to_string(),
        })?;
        Ok(Directory::Store(hub.acting_as(Some(Author::other(AUTHOR, Timestamp::now())))))
    }
}

#[derive(Deserialize)]
struct Users {
    users: Vec<UserView>,
}

async fn read<T: DeserializeOwned>(server: &Remote, path: &[&str]) -> Result<T, String> {
    let body = server.call(Method::GET, path, String::new()).await?;
    serde_json::from_slice(&body).map_err(|_| "--url does not answer as Tickwire does".into())
}

impl Directory {
    pub async fn all(&self) -> Result<Vec<UserView>, String> {
        match self {
            Self::Store(hub) => Ok(hub.people().all().iter().map(|person| person.view()).collect()),
            Self::Server(server) => read(server, &["users"]).await.map(|Users { users }| users),
        }
    }

    pub async fn get(&self, name: &UserName) -> Result<UserView, String> {
        match self {
            Self::Store(hub) => {
                let person = hub.people().get(name).map_err(|_| format!("there is no user {name}"))?;
                Ok(UserView { owns: Some(hub.people().belongings(&person)), ..person.view() })
            }
            Self::Server(server) => read(server, &["users", name.as_str()]).await,
        }
    }

    pub async fn add(&self, name: &UserName, role: Role, password: String) -> Result<(), String> {
        match self {
            Self::Store(hub) => {
                let password_hash = Some(passwords::hash(&password)?);
                let person = Person { password_hash, ..Person::new(name.clone(), role, Timestamp::now()) };
                hub.people().add(person).await.map_err(|error| error.to_string())
            }
            Self::Server(server) => {
                let body = json!({"name": name, "role": role, "password": password});
                server.call(Method::POST, &["users"], body.to_string()).await.map(drop)
            }
        }
    }

    pub async fn set_password(&self, name: &UserName, password: String) -> Result<(), String> {
        match self {
            Self::Store(hub) => {
                let update =
                    PersonUpdate { password_hash: Some(passwords::hash(&password)?), ..PersonUpdate::default() };
                hub.people().change(name, PersonChange::Update(update)).await.map_err(|error| error.to_string())
            }
            Self::Server(server) => {
                let body = json!({"password": password}).to_string();
                server.call(Method::PATCH, &["users", name.as_str()], body).await.map(drop)
            }
        }
    }

    pub async fn remove(&self, name: &UserName) -> Result<(), String> {
        match self {
            Self::Store(hub) => {
                hub.people().change(name, PersonChange::Remove).await.map_err(|error| error.to_string())
            }
            Self::Server(server) => {
                server.call(Method::DELETE, &["users", name.as_str()], String::new()).await.map(drop)
            }
        }
    }

    pub async fn close(&self) {
        if let Self::Store(hub) = self {
            hub.close().await;
        }
    }
}
