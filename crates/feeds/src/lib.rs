//! Sources of ticks and of history: the simulator, price files, market feeds and polled addresses.

pub mod catalogue;
mod currencies;
pub mod ecb;
mod following;
mod health;
pub mod live;
mod outlet;
pub mod poll;
pub mod rationed;
pub mod replay;
mod rest;
pub mod simulator;
mod wire;

use std::{sync::Arc, time::Duration};

use tickwire_model::{ChangeBasis, Description, FeedState, FeedStatus, Symbol, Trouble};

pub use following::Following;
pub use outlet::{BATCH, FeedUpdate, Outlet, outlet};
pub use rest::USER_AGENT;

use catalogue::Offer;

pub struct Feed {
    pub name: String,
    /// Whether the flags give it as the server's only one. The server then stops if it fails.
    pub is_sole: bool,
    /// As the settings have them. Users may have added and dropped some since.
    pub symbols: Vec<Symbol>,
    /// What the settings say of all its symbols, over the provider's word.
    pub details: Description,
    pub source: Source,
}

pub enum Source {
    Simulator(simulator::Simulator),
    Replay(replay::Replay),
    Live(Box<live::Live>),
    Poll(Box<poll::Poll>),
    Ecb(Box<ecb::Ecb>),
    Rationed(Box<rationed::Rationed>),
}

impl Feed {
    pub fn provider(&self) -> &'static str {
        match &self.source {
            Source::Simulator(_) => FeedStatus::SIMULATOR,
            Source::Replay(_) => FeedStatus::REPLAY,
            Source::Live(live) => live.provider.name,
            Source::Poll(_) => poll::NAME,
            Source::Ecb(_) => ecb::NAME,
            Source::Rationed(rationed) => rationed.provider.name,
        }
    }

    pub fn status(&self, state: FeedState, troubles: Vec<Trouble>) -> FeedStatus {
        let change_basis =
            if let Source::Live(live) = &self.source { live.provider.change_basis } else { ChangeBasis::Day };
        let credit = matches!(self.source, Source::Ecb(_)).then(|| ecb::CREDIT.into());
        FeedStatus { name: self.name.clone(), change_basis, credit, ..FeedStatus::new(self.provider(), state) }
            .with_troubles(troubles)
    }

    pub fn first_status(&self) -> FeedStatus {
        let is_local = matches!(self.source, Source::Simulator(_) | Source::Replay(_));
        self.status(if is_local { FeedState::Live } else { FeedState::Connecting }, Vec::new())
    }

    /// Only a replay ends; an error is one that the user has to mend.
    pub async fn run(&self, following: Following, outlet: Outlet) -> Result<(), String> {
        let cause = match &self.source {
            Source::Simulator(simulator) => match simulator.run(following, &outlet).await {},
            Source::Poll(poll) => match poll.run(following, &outlet).await {},
            Source::Ecb(ecb) => match ecb.run(following, &outlet).await {},
            Source::Replay(replay) => {
                replay.run(&following.all(), &outlet).await;
                return Ok(());
            }
            Source::Live(live) => live.run(following, &outlet).await,
            Source::Rationed(rationed) => rationed.run(following, &outlet).await,
        };
        outlet.send(FeedUpdate::State(FeedState::Failed, vec![Trouble::Report(cause.clone())])).await;
        Err(cause)
    }

    /// The instruments that it offers, or those of them that may match a query.
    pub async fn offers(&self, query: &str) -> Result<Arc<Offer>, String> {
        match &self.source {
            Source::Simulator(_) => Ok(simulator::offers()),
            Source::Replay(_) => Ok(Arc::default()),
            Source::Live(live) => live.offers(query, catalogue::LIFE).await,
            Source::Poll(poll) => poll.offers(query).await,
            Source::Ecb(_) => Ok(ecb::offers()),
            Source::Rationed(rationed) => rationed.offers(query).await,
        }
    }

    /// The same for a query that is still being typed, and so is not worth a call that counts.
    pub async fn free_offers(&self, query: &str) -> Result<Arc<Offer>, String> {
        match &self.source {
            Source::Rationed(rationed) => Ok(rationed.known_offers(query)),
            Source::Poll(poll) => Ok(poll.known_offers()),
            _ => self.offers(query).await,
        }
    }

    /// What it offers without a search, and so the pairs that it is known to have.
    pub async fn standing_offers(&self) -> Arc<Offer> {
        match &self.source {
            Source::Ecb(_) => ecb::offers(),
            Source::Rationed(rationed) => rationed.pairs().into(),
            // Those are the exchanges of coins.
            Source::Live(live) if live.provider.change_basis == ChangeBasis::Rolling24Hours => {
                live.offers("", catalogue::LIFE).await.unwrap_or_default()
            }
            _ => Arc::default(),
        }
    }

    /// How long after a new symbol's first price it may yet be refused.
    pub fn objection_time(&self) -> Duration {
        if let Source::Live(live) = &self.source { live.provider.objection_time } else { Duration::ZERO }
    }

    /// Asks whether it can follow a symbol. False if only trying will tell.
    pub async fn vouches_for(&self, symbol: &Symbol) -> Result<bool, String> {
        match &self.source {
            Source::Simulator(_) => Ok(true),
            Source::Replay(_) => Err("a replay has only the symbols of its files".into()),
            Source::Live(live) => live.vouches_for(symbol).await,
            Source::Rationed(rationed) => rationed.vouches_for(symbol),
            Source::Ecb(_) => ecb::vouches_for(symbol),
            Source::Poll(poll) if poll.takes_more_symbols() => Ok(false),
            Source::Poll(_) if self.symbols.contains(symbol) => Ok(false),
            Source::Poll(_) => Err("the feed's address and fields are those of one symbol".into()),
        }
    }
}
