//! Any JSON source over HTTP, asked at a steady pace.

mod limit;
mod poller;
mod quote;
mod reader;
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
use tickwire_files::DecimalMark;
use tickwire_model::{Description, Symbol, invalid::quoted};

use super::{
    catalogue::{Catalogue, Offer, OfferedSymbol},
    health,
    rest::{self, RateLimit, RequestError, Rest},
};
use reader::{Earlier, FieldReader};
use reply::{PLACEHOLDER, Paths, PollReply};

pub const NAME: &str = "poll";
const PACE: RateLimit = RateLimit::new(100, 10);
/// How long the answer to a search holds.
const OFFER_LIFE: Duration = Duration::from_secs(600);

pub struct PollOptions {
    pub url: String,
    pub headers: BTreeMap<String, String>,
    pub every: Duration,
    pub rows: Option<String>,
    pub fields: BTreeMap<String, String>,
    pub decimal_mark: Option<DecimalMark>,
    /// Whether zero and less are prices.
    pub any_price: bool,
    /// The symbols as the user wrote them.
    pub spellings: Vec<String>,
}

pub struct Poll {
    url: String,
    every: Duration,
    paths: Paths,
    reader: FieldReader,
    /// With no symbols in its settings, a list is followed whole.
    takes_all_rows: bool,
    spellings: HashMap<Symbol, String>,
    secrets: Vec<String>,
    rest: Rest,
    catalogue: Catalogue,
}

impl Poll {
    /// The error completes "the feed NAME ...". It never quotes the address or a header, which may hold a key.
    pub fn new(options: PollOptions) -> Result<Self, String> {
        let PollOptions { url, headers, every, rows, fields, decimal_mark, any_price, spellings } = options;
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
            reader: FieldReader { stated_mark: decimal_mark, learned_mark: None, takes_any_price: any_price },
            url,
            every,
            paths,
            secrets,
        })
    }

    /// The rows of its last reply.
    pub fn known_offers(&self) -> Arc<Offer> {
        self.catalogue.held("").unwrap_or_default()
    }

    /// Its rows, or else the very symbol if the source has a price for it.
    pub async fn offers(&self, query: &str) -> Result<Arc<Offer>, String> {
        let explain = |failure: RequestError| health::safe(&failure.to_string(), &self.secrets);
        if self.paths.has_rows() {
            let rows = async { Ok(offer_of(self.paths.read_rows(&self.fetch("").await.map_err(explain)?).0.keys())) };
            return self.catalogue.get("", OFFER_LIFE.max(self.every * 2), rows).await;
        }
        let Some(symbol) = Symbol::parse(query).ok().filter(|_| self.takes_more_symbols()) else {
            return Ok(Arc::default());
        };
        let trial = async {
            let spelling = self.spelling(&symbol);
            let fields = match self.fetch(&spelling).await {
                Err(RequestError::NotFound(_) | RequestError::Rejected(_)) => return Ok(Offer::default()),
                reply => self.paths.read(&reply.map_err(explain)?, &spelling),
            };
            let has_price = self.reader.quote((&self.paths, &fields), &symbol, Earlier::default()).is_ok();
            Ok(offer_of(Some(&symbol).filter(|_| has_price)))
        };
        self.catalogue.get(symbol.as_str(), OFFER_LIFE, trial).await
    }

    /// Whether each symbol would get a price of its own.
    pub fn takes_more_symbols(&self) -> bool {
        self.url.contains(PLACEHOLDER) || self.paths.has_rows() || self.paths.vary_by_symbol()
    }

    /// A new symbol is in small letters where all of those in the settings are.
    fn spelling(&self, symbol: &Symbol) -> String {
        let is_small = |text: &String| *text == text.to_lowercase() && *text != text.to_uppercase();
        match self.spellings.get(symbol) {
            Some(spelling) => spelling.clone(),
            None if !self.spellings.is_empty() && self.spellings.values().all(is_small) => {
                symbol.as_str().to_lowercase()
            }
            None => symbol.to_string(),
        }
    }

    async fn fetch(&self, spelling: &str) -> Result<PollReply, RequestError> {
        let url = Url::parse(&self.url.replace(PLACEHOLDER, &rest::escaped(spelling)))
            .map_err(|error| RequestError::Rejected(error.to_string()))?;
        PollReply::parse(&self.rest.get(&url).await?).map_err(RequestError::Undecoded)
    }
}

fn offer_of<'a>(symbols: impl IntoIterator<Item = &'a Symbol>) -> Offer {
    Offer::new(symbols.into_iter().filter_map(|it| OfferedSymbol::new(it.as_str(), Description::default())), false)
}
