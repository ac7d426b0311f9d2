//! Any JSON source over HTTP, asked at a steady pace.

mod poller;
mod quote;
mod reply;

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
    time::Duration,
};

use reqwest::{
    Url,
    header::{self, HeaderMap, HeaderName, HeaderValue},
};
use tickwire_model::{Symbol, invalid::quoted};

use super::{
    catalogue::{Catalogue, Offer},
    rest::{self, RateLimit, RequestError, Rest},
};
use reply::{PLACEHOLDER, Paths, PollReply};

pub const NAME: &str = "poll";
const PACE: RateLimit = RateLimit::new(100, 10);

pub struct PollOptions {
    pub url: String,
    pub headers: BTreeMap<String, String>,
    pub every: Duration,
    pub rows: Option<String>,
    pub fields: BTreeMap<String, String>,
    /// The symbols as the user wrote them.
    pub spellings: Vec<String>,
}

pub struct Poll {
    url: String,
    every: Duration,
    paths: Paths,
    /// With no symbols in its settings, a list is followed whole.
    takes_all_rows: bool,
    spellings: HashMap<Symbol, String>,
    secrets: Vec<String>,
    rest: Rest,
    catalogue: Catalogue,
}

impl Poll {
    /// The error completes "the feed NAME ...". It never quotes the address or a header, which may hold a key.
    pub fn new(PollOptions { url, headers, every, rows, fields, spellings }: PollOptions) -> Result<Self, String> {
        let parsed = ["A", "B"].map(|symbol| {
            Url::parse(&url.replace(PLACEHOLDER, symbol)).ok().filter(|url| matches!(url.scheme(), "http" | "https"))
        });
        let [Some(parsed), Some(other)] = parsed else {
            return Err("needs a url that starts with https:// or http://".into());
        };
        if parsed.origin() != other.origin() {
            return Err(format!("may have {PLACEHOLDER} only in its url's path or query"));
        }
        let paths = Paths::new(rows, fields)?;
        match (url.contains(PLACEHOLDER), paths.has_rows()) {
            (true, true) => return Err(format!("takes rows only with a url that has no {PLACEHOLDER}")),
            (false, false) if spellings.len() > 1 && !paths.vary_by_symbol() => {
                return Err(format!(
                    "would give all its symbols one price; put {PLACEHOLDER} in the url or the fields, or set rows"
                ));
            }
            _ => {}
        }

        let mut sent = HeaderMap::from_iter([(header::ACCEPT, HeaderValue::from_static("application/json"))]);
        for (name, value) in &headers {
            let header = HeaderName::try_from(name).ok().zip(HeaderValue::try_from(value.trim()).ok());
            let (name, value) = header.ok_or_else(|| format!("has a header {} that cannot be sent", quoted(name)))?;
            sent.insert(name, value);
        }
        let words = headers.values().filter_map(|value| value.split_whitespace().last()).map(String::from);
        let in_url =
            parsed.query_pairs().map(|(_, value)| value.into_owned()).chain(parsed.path().split('/').map(Into::into));
        let secrets =
            words.chain(parsed.password().map(Into::into)).chain(in_url.filter(|part| part.len() >= 8)).collect();
        Ok(Self {
            rest: Rest::new(&parsed.origin().ascii_serialization(), PACE, sent),
            takes_all_rows: paths.has_rows() && spellings.is_empty(),
            spellings: spellings.into_iter().filter_map(|text| Some((Symbol::parse(&text).ok()?, text))).collect(),
            catalogue: Catalogue::default(),
            url,
            every,
            paths,
            secrets,
        })
    }

    /// The rows of its last reply.
    pub fn offers(&self) -> Arc<Offer> {
        self.catalogue.held("").unwrap_or_default()
    }

    /// Whether each symbol would get a price of its own.
    pub fn takes_more_symbols(&self) -> bool {
        self.url.contains(PLACEHOLDER) || self.paths.has_rows() || self.paths.vary_by_symbol()
    }

    fn spelling<'a>(&'a self, symbol: &'a Symbol) -> &'a str {
        self.spellings.get(symbol).map_or(symbol.as_str(), String::as_str)
    }

    async fn fetch(&self, spelling: &str) -> Result<PollReply, RequestError> {
        let url = Url::parse(&self.url.replace(PLACEHOLDER, &rest::escaped(spelling)))
            .map_err(|error| RequestError::Rejected(error.to_string()))?;
        PollReply::parse(&self.rest.get(&url).await?).map_err(RequestError::Undecoded)
    }
}
