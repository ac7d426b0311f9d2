//! Puts a symbol on a feed, and finds out whether the provider has it.

use std::{
    collections::{BTreeSet, HashSet},
    time::Duration,
};

use axum::http::StatusCode;
use futures_util::future::join_all;
use tickwire_engine::hub::Hub;
use tickwire_model::{
    Description, FeedState, Grant, Invalid, List, Rank, Symbol, Trouble, invalid::quoted, limits, people::PersonChange,
};
use tokio::time::{Instant, sleep, timeout};

use super::{App, Caller, Problem, Scope};

/// For the provider's list of symbols.
const LIST_PATIENCE: Duration = Duration::from_secs(10);
/// For a first price or a refusal. A symbol that gets neither stays on the feed.
const VERDICT_PATIENCE: Duration = Duration::from_secs(4);

fn refused(symbol: &Symbol, why: &str) -> Problem {
    Problem::about(StatusCode::UNPROCESSABLE_ENTITY, "symbol", format!("{symbol} cannot be followed: {why}"))
}

pub async fn follow(
    app: &App,
    hub: Hub,
    symbol: Symbol,
    name: String,
    description: Description,
) -> Result<(), Problem> {
    app.hub.instruments().check_description(&description)?;
    let is_listed = match app.feeds.iter().find(|feed| feed.name == name) {
        Some(feed) => timeout(LIST_PATIENCE, feed.vouches_for(&symbol))
            .await
            .unwrap_or(Ok(false))
            .map_err(|why| refused(&symbol, &why))?,
        None if app.hub.fanout().status(&Grant::default()).feed(&name).is_some() => false,
        None => return Err(unknown_feed(app, &name).into()),
    };
    // It goes on if the client leaves, so that it is never half done.
    let trial = Trial::on(app, name, is_listed);
    let trying = tokio::spawn(try_on(hub, symbol, description, trial));
    trying.await.map_err(|error| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))?
}

/// Has the feeds follow what is new on a person's list and not on the board. A symbol that none offers, or that its
/// provider refuses, stays on the list and waits for a price.
pub async fn for_own_list(app: &App, caller: &Caller, before: Option<&List>, after: &List) -> Result<(), Problem> {
    let known: HashSet<_> = before.iter().flat_map(|list| &list.items).map(|item| &item.symbol).collect();
    let symbols = after.items.iter().map(|item| &item.symbol);
    let new = symbols.filter(|symbol| !known.contains(symbol) && app.hub.instruments().details(symbol).is_none());
    let lookups: Vec<_> = new.take(limits::FOLLOWED + 1).map(|symbol| offer_of(app, symbol)).collect();
    let offers: Vec<_> = join_all(lookups).await.into_iter().flatten().collect();
    if let Some(person) = caller.person().filter(|_| !offers.is_empty() && !caller.has(Scope::Manage)) {
        let symbols = offers.iter().map(|(symbol, _)| symbol.clone()).collect();
        app.hub.people().change(person, PersonChange::Follow(symbols)).await?;
    }
    // With no author, or the audit trail would tell what is on the list.
    let follow = |(symbol, feed)| {
        tokio::spawn(try_on(app.hub.clone(), symbol, Description::default(), Trial::on(app, feed, true)))
    };
    join_all(offers.into_iter().map(follow)).await;
    Ok(())
}

/// With the name of the first feed that has it.
async fn offer_of(app: &App, symbol: &Symbol) -> Option<(Symbol, String)> {
    for feed in app.feeds.iter() {
        let offers = timeout(LIST_PATIENCE, feed.offers(symbol.as_str())).await;
        if offers.is_ok_and(|offers| offers.is_ok_and(|offers| offers.find(symbol).is_some())) {
            return Some((symbol.clone(), feed.name.clone()));
        }
    }
    None
}

fn unknown_feed(app: &App, name: &str) -> Invalid {
    let running = app.hub.fanout().status(&Grant::default()).feeds.into_iter().map(|feed| feed.name);
    let names: BTreeSet<_> = app.feeds.iter().map(|feed| feed.name.clone()).chain(running).collect();
    let known = if names.is_empty() {
        "this server has none".into()
    } else {
        format!("there are {}", Vec::from_iter(names).join(", "))
    };
    Invalid::new("feed", format!("{} is no feed; {known}", quoted(name)))
}

struct Trial {
    feed: String,
    /// Whether the provider is known to have the symbol.
    is_listed: bool,
    objection_time: Duration,
}

impl Trial {
    fn on(app: &App, feed: String, is_listed: bool) -> Self {
        let objection_time = app.feeds.iter().find(|own| own.name == feed).map(|own| own.objection_time());
        Self { feed, is_listed, objection_time: objection_time.unwrap_or_default() }
    }
}

async fn try_on(hub: Hub, symbol: Symbol, description: Description, trial: Trial) -> Result<(), Problem> {
    let Trial { feed, is_listed, objection_time } = trial;
    let (before, had_candles, quote) =
        (hub.instruments().details(&symbol), hub.candles().has_symbol(&symbol), hub.quotes().get(&symbol));
    let on_feed = |feed: Option<&str>| Description::default().feed(feed);
    hub.instruments().describe(symbol.clone(), on_feed(Some(&feed)), Rank::User).await?;

    let has_new_price =
        || hub.quotes().get(&symbol).is_some_and(|now| quote.as_ref().is_none_or(|before| before.time != now.time));
    let was_followed = quote.is_some() && before.as_ref().is_some_and(|details| details.feed.as_deref() == Some(&feed));
    let (began, mut refusal) = (Instant::now(), None);
    let is_accepted = || has_new_price() && began.elapsed() >= objection_time;
    while !was_followed && !is_accepted() && refusal.is_none() && began.elapsed() < VERDICT_PATIENCE {
        let status = hub.fanout().status(&Grant::default());
        let Some(status) =
            status.feed(&feed).filter(|status| !matches!(status.state, FeedState::Reconnecting | FeedState::Failed))
        else {
            break;
        };
        let is_unknown =
            |trouble: &Trouble| matches!(trouble, Trouble::Unknown(symbols) if symbols.named.contains(&symbol));
        refusal = status.troubles.iter().find_map(|trouble| match trouble {
            Trouble::Refused { symbol: refused, why } if *refused == symbol => Some(why.clone()),
            _ => None,
        });
        if refusal.is_none() && status.troubles.iter().any(is_unknown) {
            if is_listed {
                break;
            }
            refusal = Some(format!("the provider of {feed} does not know it"));
        }
        sleep(Duration::from_millis(25)).await;
    }

    match (&refusal, before) {
        (None, _) => hub.instruments().describe(symbol.clone(), description, Rank::User).await?,
        (Some(_), Some(before)) => {
            hub.instruments().describe(symbol.clone(), on_feed(before.feed.as_deref()), Rank::User).await?
        }
        (Some(_), None) => hub.instruments().remove(symbol.clone(), !had_candles).await?,
    };
    refusal.map_or(Ok(()), |why| Err(refused(&symbol, &why)))
}
