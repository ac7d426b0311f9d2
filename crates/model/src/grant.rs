//! What a reader may see. All that leaves the server, by any route, page or event, is cut to it here.

use std::sync::Arc;

use super::{
    ChannelName, FeedStatus, Filter, List, Status, Symbol, SymbolSet, Trouble,
    alert::{Alert, Subject},
    alert_view::FiringView,
    symbol_set::glob,
    trouble::SomeSymbols,
};
use crate::alert_view::AlertView;
use crate::list;
use crate::people::{Ownership, Sharing, UserName};

/// The default is that of anyone on an open server.
#[derive(Debug, Clone, Default)]
pub struct Grant {
    /// None is all.
    pub symbols: Option<Arc<SymbolSet>>,
    /// Names with `*` wildcards. None is all.
    pub channels: Option<Arc<[String]>>,
    /// What has no owner: the amounts in such lists, and such alerts.
    pub manages: bool,
    /// The same for what its person may edit.
    pub keeps_own: bool,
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

impl Grant {
    /// Without the amounts, unless it may edit the list.
    pub fn show_list(&self, name: &str, whole: &List) -> Option<List> {
        let items = whole.items.iter().filter(|item| self.covers(item.symbol.as_str()));
        let with_amounts = self.edits_list(name, whole);
        let items = items.map(|item| if with_amounts { item.clone() } else { item.without_secrets() });
        self.sees_list(name, whole).then(|| List {
            title: whole.title.clone(),
            items: items.collect(),
            shared: whole.shared,
        })
    }

    pub fn sees_list(&self, name: &str, list: &List) -> bool {
        list::owner_of(name).is_none_or(|owner| list.shared.unwrap_or_default().lets_see(owner, self.person.as_ref()))
    }

    pub fn edits_list(&self, name: &str, list: &List) -> bool {
        list::owner_of(name).map_or(self.manages, |owner| self.edits(owner, list.shared.unwrap_or_default()))
    }

    /// Of an alert or a firing.
    pub fn sees_alert(&self, ownership: Option<&Ownership>) -> bool {
        ownership.map_or(self.manages, |it| it.shared.lets_see(it.owner.as_str(), self.person.as_ref()))
    }

    pub fn edits_alert(&self, ownership: Option<&Ownership>) -> bool {
        ownership.map_or(self.manages, |it| self.edits(it.owner.as_str(), it.shared))
    }

    /// Whether a name is one for its own person's lists.
    pub fn owns_list(&self, name: &str) -> bool {
        self.person.as_ref().is_some_and(|person| list::owner_of(name) == Some(person.as_str()))
    }

    fn edits(&self, owner: &str, shared: Sharing) -> bool {
        self.keeps_own && shared.lets_edit(owner, self.person.as_ref())
    }
}

impl Restricted for AlertView {
    fn within(mut self, grant: &Grant) -> Option<Self> {
        self.notify.retain(|_| grant.sees_destinations);
        Some(self)
    }
}

impl Restricted for &Alert {
    fn within(self, grant: &Grant) -> Option<Self> {
        match &self.subject {
            _ if !grant.sees_alert(self.ownership.as_ref()) => None,
            Subject::Symbol(symbol) => grant.covers(symbol.as_str()).then_some(self),
            Subject::List(_) => grant.covers_all_symbols().then_some(self),
        }
    }
}

/// The note is its alert's, and is seen only with that.
impl Restricted for FiringView {
    fn within(mut self, grant: &Grant) -> Option<Self> {
        self.note.take_if(|_| self.is_of_list && !grant.covers_all_symbols());
        self.deliveries.iter_mut().for_each(|deliveries| deliveries.retain(|_| grant.sees_destinations));
        (grant.covers(self.symbol.as_str()) && grant.sees_alert(self.ownership().as_ref())).then_some(self)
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
