//! The instruments that a provider offers: keeping its lists, and searching them.

use std::{collections::HashMap, sync::Arc, time::Duration};

use parking_lot::Mutex;
use tickwire_model::{Description, Symbol, limits};
use tokio::time::Instant;

/// How long a list is searched before it is fetched again.
pub const LIFE: Duration = Duration::from_secs(12 * 3600);
const FAILURE_LIFE: Duration = Duration::from_secs(10);
/// For a provider that is asked query by query.
const LISTS_KEPT: usize = 1000;

#[derive(Debug, Clone)]
pub struct OfferedSymbol {
    pub symbol: Symbol,
    /// As the provider writes it.
    pub spelling: String,
    pub details: Description,
}

#[derive(Debug, Default)]
pub struct Offer {
    /// By symbol.
    listings: Vec<OfferedSymbol>,
    /// Those that differ from one of these only in letter case.
    shadowed: Vec<OfferedSymbol>,
    /// Those that the provider lists and has no prices for, and why.
    pub withheld: HashMap<Symbol, String>,
    /// Whether the provider has no others.
    pub is_whole: bool,
    /// Whether the provider chose them for a query, perhaps by more than symbol and name.
    is_answer: bool,
}

/// How well a listing matches. Less is better.
pub type Closeness = (u8, bool, usize);

impl OfferedSymbol {
    pub fn new(spelling: &str, details: Description) -> Option<Self> {
        // A name that is unfit must not cost the rest.
        let tidy = |name: String| {
            let mut name = name
                .split(|c: char| c.is_control() || c.is_whitespace())
                .filter(|word| !word.is_empty())
                .collect::<Vec<_>>()
                .join(" ");
            name.truncate(name.floor_char_boundary(limits::TITLE_BYTES));
            name
        };
        let details = Description { name: details.name.clone().flatten().map(tidy).map(Some), ..details };
        // Nor must a coin whose code is none that a currency can have.
        let details = Description { base: details.base.clone().filter(|_| details.check().is_ok()), ..details };
        let details = if details.check().is_ok() { details } else { Description::default() };
        Some(Self { symbol: Symbol::parse(spelling).ok()?, spelling: spelling.into(), details })
    }
}

/// What someone is looking for.
pub struct Search {
    query: String,
    plain_query: String,
}

impl Search {
    pub fn new(query: &str) -> Self {
        let query = query.trim().to_uppercase();
        Self { plain_query: Some(plain(&query)).filter(|plain| !plain.is_empty()).unwrap_or(query.clone()), query }
    }

    pub fn closeness(&self, symbol: &Symbol, name: Option<&str>, currency: Option<&str>) -> Option<Closeness> {
        let (query, plain_query) = (self.query.as_str(), self.plain_query.as_str());
        let (symbol, name) = (plain(symbol.as_str()), name.unwrap_or_default().to_uppercase());
        // People write "coca cola" for Coca-Cola.
        let (name, query) = (name.replace('-', " "), &*query.replace('-', " "));
        let base = currency.and_then(|currency| symbol.strip_suffix(currency));
        let tests = [
            symbol == plain_query,
            base == Some(plain_query) || name == query,
            symbol.starts_with(plain_query),
            name.starts_with(query),
            name.split(' ').any(|word| word.starts_with(query)),
            symbol.contains(plain_query) || name.contains(query),
        ];
        let rank = tests.iter().position(|holds| *holds)?;
        Some((rank as u8, !matches!(currency, None | Some("USD" | "USDT")), symbol.len()))
    }
}

/// People leave out the signs within a symbol, or take the wrong ones.
fn plain(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).collect()
}

impl Offer {
    pub fn new(listings: impl IntoIterator<Item = OfferedSymbol>, is_whole: bool) -> Self {
        let mut listings: Vec<_> = listings.into_iter().collect();
        // Of two spellings, the symbol's own has the symbol.
        listings.sort_by_cached_key(|listing| (listing.symbol.clone(), listing.spelling != listing.symbol.as_str()));
        let mut shadowed = Vec::new();
        listings.dedup_by(|later, first| {
            shadowed.extend((later.symbol == first.symbol && later.spelling != first.spelling).then(|| later.clone()));
            later.symbol == first.symbol
        });
        Self { is_whole: is_whole && !listings.is_empty(), listings, shadowed, ..Self::default() }
    }

    /// Keeps those that have no reason against them.
    pub fn sifted(all: impl IntoIterator<Item = (OfferedSymbol, Option<String>)>, is_whole: bool) -> Self {
        let (listings, withheld): (Vec<_>, Vec<_>) = all.into_iter().partition(|(_, why)| why.is_none());
        let withheld = withheld.into_iter().filter_map(|(listing, why)| Some((listing.symbol, why?))).collect();
        Self { withheld, ..Self::new(listings.into_iter().map(|(listing, _)| listing), is_whole) }
    }

    /// What a provider has chosen for a query.
    pub fn answering(listings: impl IntoIterator<Item = OfferedSymbol>) -> Self {
        Self { is_answer: true, ..Self::new(listings, false) }
    }

    pub fn all(&self) -> &[OfferedSymbol] {
        &self.listings
    }

    pub fn find(&self, symbol: &Symbol) -> Option<&OfferedSymbol> {
        self.listings.binary_search_by(|listing| listing.symbol.cmp(symbol)).ok().map(|at| &self.listings[at])
    }

    /// The one that a user has written, where two differ only in letter case.
    pub fn find_written(&self, symbol: &Symbol, written: Option<&String>) -> Option<&OfferedSymbol> {
        self.shadowed.iter().find(|listing| Some(&listing.spelling) == written).or_else(|| self.find(symbol))
    }

    /// One that differs only in its signs.
    pub fn find_like(&self, symbol: &Symbol) -> Option<&OfferedSymbol> {
        let wanted = plain(symbol.as_str());
        self.listings.iter().find(|listing| plain(listing.symbol.as_str()) == wanted)
    }

    /// In no order.
    pub fn search(&self, query: &str) -> impl Iterator<Item = (Closeness, &OfferedSymbol)> {
        let (search, last) = (Search::new(query), self.is_answer.then_some((u8::MAX, false, 0)));
        self.listings.iter().filter_map(move |listing| {
            let [name, currency] = [&listing.details.name, &listing.details.currency]
                .map(|field| field.as_ref().and_then(Option::as_deref));
            if listing.details.isin.as_ref().and_then(Option::as_ref) == Some(&search.query) {
                return Some(((0, false, 0), listing));
            }
            Some((search.closeness(&listing.symbol, name, currency).or(last)?, listing))
        })
    }
}

#[derive(Clone)]
struct Kept {
    asked: Instant,
    list: Result<Arc<Offer>, String>,
}

/// Lists by their queries. A whole list has the empty one.
#[derive(Default)]
pub struct Catalogue {
    lists: Mutex<HashMap<String, Kept>>,
    fetching: tokio::sync::Mutex<()>,
}

impl Catalogue {
    pub fn held(&self, query: &str) -> Option<Arc<Offer>> {
        self.lists.lock().get(query)?.list.clone().ok()
    }

    pub fn put(&self, query: &str, list: Result<Arc<Offer>, String>) {
        let mut lists = self.lists.lock();
        if lists.len() >= LISTS_KEPT {
            lists.clear();
        }
        lists.insert(query.into(), Kept { asked: Instant::now(), list });
    }

    /// An old list serves while a new one cannot be had.
    pub async fn get(
        &self,
        query: &str,
        life: Duration,
        fetch: impl Future<Output = Result<Offer, String>>,
    ) -> Result<Arc<Offer>, String> {
        let is_fresh = |kept: &Kept| kept.asked.elapsed() < if kept.list.is_ok() { life } else { FAILURE_LIFE };
        let fresh = || self.lists.lock().get(query).cloned().filter(is_fresh).map(|kept| kept.list);
        if let Some(list) = fresh() {
            return list;
        }
        let _alone = self.fetching.lock().await;
        if let Some(list) = fresh() {
            return list;
        }
        let list = match (fetch.await, self.held(query)) {
            (Ok(new), Some(held)) if held.is_whole && !new.is_whole => Ok(held),
            (new, held) => new.map(Arc::new).or_else(|cause| held.ok_or(cause)),
        };
        self.put(query, list.clone());
        list
    }
}
