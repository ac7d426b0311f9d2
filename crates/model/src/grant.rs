//! What a reader may see. All that leaves the server, by any route, page or event, is cut to it here.

use std::sync::Arc;

use super::{
    ChannelName, FeedStatus, Filter, List, Status, Symbol, SymbolSet, Trouble,
    alert::{Alert, Subject},
    alert_view::FiringView,
    list::Item,
    symbol_set::glob,
    trouble::SomeSymbols,
};
use crate::people::UserName;

/// The default is that of anyone on an open server.
#[derive(Debug, Clone, Default)]
pub struct Grant {
    /// None is all.
    pub symbols: Option<Arc<SymbolSet>>,
    /// Names with `*` wildcards. None is all.
    pub channels: Option<Arc<[String]>>,
    /// The quantities and costs in lists.
    pub sees_holdings: bool,
    /// The names of the destinations of alerts.
    pub sees_destinations: bool,
    /// Whose session or key it is.
    pub person: Option<UserName>,
}

/// Something of which a reader may see only a part, or nothing.
pub trait Restricted: Sized {
    fn within(self, grant: &Grant) -> Option<Self>;
}

impl Grant {
    /// None if the reader must not learn of it at all.
    pub fn show<T: Restricted>(&self, whole: T) -> Option<T> {
        whole.within(self)
    }

    pub fn covers(&self, symbol: &str) -> bool {
        self.symbols.as_ref().is_none_or(|symbols| symbols.contains(symbol))
    }

    pub fn covers_channel(&self, name: &ChannelName) -> bool {
        self.channels.as_ref().is_none_or(|patterns| patterns.iter().any(|pattern| glob(pattern, name.as_str())))
    }

    /// What may be about any symbol, such as an alert on a list, takes this.
    pub fn covers_all_symbols(&self) -> bool {
        self.symbols.is_none()
    }
}

impl Restricted for List {
    fn within(mut self, grant: &Grant) -> Option<Self> {
        self.items.retain(|item| grant.covers(item.symbol.as_str()));
        if !grant.sees_holdings {
            self.items = self.items.into_iter().map(|item| Item::new(item.symbol)).collect();
        }
        Some(self)
    }
}

impl Restricted for &Alert {
    fn within(self, grant: &Grant) -> Option<Self> {
        match &self.subject {
            Subject::Symbol(symbol) => grant.covers(symbol.as_str()).then_some(self),
            Subject::List(_) => grant.covers_all_symbols().then_some(self),
        }
    }
}

/// The note is its alert's, and is seen only with that.
impl Restricted for FiringView {
    fn within(mut self, grant: &Grant) -> Option<Self> {
        self.note.take_if(|_| self.is_of_list && !grant.covers_all_symbols());
        grant.covers(self.symbol.as_str()).then_some(self)
    }
}

/// Another reader's, as an admin sees it.
impl Restricted for Filter {
    fn within(mut self, grant: &Grant) -> Option<Self> {
        if !grant.covers_all_symbols() {
            for symbols in [&mut self.symbols, &mut self.exclude] {
                *symbols = symbols.narrowed(|name| grant.covers(name));
            }
        }
        Some(self)
    }
}

impl Restricted for Status {
    fn within(self, grant: &Grant) -> Option<Self> {
        if grant.covers_all_symbols() {
            return Some(self);
        }
        let cut = |mut feed: FeedStatus| {
            let mut troubles: Vec<_> = feed.troubles.drain(..).filter_map(|trouble| grant.show(trouble)).collect();
            troubles.dedup();
            feed.with_troubles(troubles)
        };
        let feeds: Vec<_> = self.feeds.into_iter().map(cut).collect();
        Some(if feeds.is_empty() {
            Self { summary: cut(self.summary), feeds }
        } else {
            Self::of(&FeedStatus::default(), feeds.iter())
        })
    }
}

impl Restricted for Trouble {
    fn within(self, grant: &Grant) -> Option<Self> {
        let cut = |symbols: &SomeSymbols| {
            let named: Vec<Symbol> =
                symbols.named.iter().filter(|symbol| grant.covers(symbol.as_str())).cloned().collect();
            (!named.is_empty()).then_some(SomeSymbols { named, more: 0 })
        };
        match self {
            _ if grant.covers_all_symbols() => Some(self),
            Self::Note(_) => Some(self),
            Self::Report(_) => Some(Self::Note("there is trouble with its source".into())),
            Self::Refused { ref symbol, .. } => grant.covers(symbol.as_str()).then_some(self),
            Self::MoreRefused(_) => None,
            Self::Unknown(symbols) => cut(&symbols).map(Self::Unknown),
            // The cause may name any symbol of the request.
            Self::Failed { symbols, cause } => {
                let seen = cut(&symbols)?;
                let cause = if seen == symbols { cause } else { "a request has failed".into() };
                Some(Self::Failed { symbols: seen, cause })
            }
        }
    }
}
