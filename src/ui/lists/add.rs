//! The one box that adds symbols, to the board or to a list.

use std::time::Duration;

use futures_util::future::abortable;
use gloo_timers::future::sleep;
use leptos::{prelude::*, task::spawn_local};
use tickwire_model::{Symbol, list::Item};

use super::{PageLists, change::ListChange};
use crate::ui::{
    bootstrap::FoundInstrument,
    common::{Combobox, Suggestion, browser, format},
    connection::{PageConnection, Topic},
    page::{Site, Toasts},
    search,
};

const SUGGESTIONS: usize = 10;
const TYPING_PAUSE: Duration = Duration::from_millis(120);

#[component]
pub fn AddSymbol(lists: PageLists) -> impl IntoView {
    let site = expect_context::<Site>();
    let is_person = site.visitor.keeps_own;
    let may_add = Memo::new(move |_| if lists.owner().is_some() { lists.may_edit() } else { site.visitor.may_manage });
    let content = move || match (may_add.get(), lists.name()) {
        (true, _) => view! {
            <div class="add">
                <SearchBox lists />
            </div>
        }
        .into_any(),
        (false, None) if is_person => view! { <p class="add lead">"Make a list to add symbols"</p> }.into_any(),
        (false, Some(_)) if is_person => view! { <p class="add lead">"You can view this list"</p> }.into_any(),
        (false, _) => site.key.read_value().is_none().then(|| view! { <SignInHint /> }).into_any(),
    };
    content.into_any()
}

#[component]
fn SignInHint() -> impl IntoView {
    let site = expect_context::<Site>();
    let rest = if site.visitor.signed_in {
        " with a token that may manage, to add symbols and edit lists"
    } else {
        " to add symbols and edit lists"
    };
    view! {
        <p class="add lead">
            <a href=move || site.sign_in_path()>"Sign in"</a>
            {rest}
        </p>
    }
    .into_any()
}

#[component]
fn SearchBox(lists: PageLists) -> impl IntoView {
    let adder = Adder { lists, site: expect_context(), toasts: expect_context(), connection: expect_context() };
    let (site, typed, found) = (adder.site, RwSignal::new(String::new()), RwSignal::new(Vec::new()));
    browser::effect(move || {
        let text = typed.get();
        if text.trim().is_empty() {
            return found.set(Vec::new());
        }
        let (searching, handle) = abortable(async move {
            sleep(TYPING_PAUSE).await;
            // A provider may be slow, so the board's own come first.
            found.set(search::on_board(site, &text).await);
            found.set(search::with_offers(site, &text, found.get_untracked()).await);
        });
        spawn_local(async { _ = searching.await });
        on_cleanup(move || handle.abort());
    });
    let suggestion = |FoundInstrument { symbol, name, feed }: &FoundInstrument| Suggestion {
        text: symbol.to_string(),
        name: name.clone().unwrap_or_default(),
        note: feed.clone().unwrap_or_else(|| "on the board".into()),
    };
    let suggestions = Signal::derive(move || found.read().iter().take(SUGGESTIONS).map(suggestion).collect::<Vec<_>>());
    let add = move |chosen: Option<usize>| {
        let (text, chosen) = (typed.get(), chosen.and_then(|at| found.read().get(at).cloned()));
        typed.set(String::new());
        spawn_local(async move {
            match chosen {
                Some(chosen) => adder.add(vec![Ok(chosen)]).await,
                None => adder.add(search::resolve(site, &text).await).await,
            }
        });
    };
    view! {
        <Combobox
            id="add"
            label="Add a symbol"
            placeholder="Add a symbol"
            icon="M8 3v10M3 8h10"
            typed
            suggestions
            on_enter=add
        />
    }
}

#[derive(Clone, Copy)]
struct Adder {
    lists: PageLists,
    site: Site,
    toasts: Toasts,
    connection: PageConnection,
}

impl Adder {
    async fn add(self, wanted: Vec<Result<FoundInstrument, String>>) {
        let (is_list, mut added, mut unknown, mut faults) =
            (self.lists.name().is_some(), Vec::new(), Vec::new(), Vec::new());
        for wish in wanted {
            match wish.map_err(|word| Symbol::parse(&word)) {
                // The server has a feed follow it, and keeps that out of the audit trail.
                Ok(found) if self.lists.owner().is_some() => added.push(found.symbol),
                Ok(found) => match search::follow(self.site, &found).await {
                    Ok(()) => added.push(found.symbol),
                    Err(refusal) if refusal.status == 401 => return self.connection.warn(Topic::SignIn, String::new()),
                    Err(refusal) => faults.push(format!("{} was not added: {}.", found.symbol, refusal.detail)),
                },
                Err(Ok(symbol)) => unknown.push(symbol),
                Err(Err(cause)) => faults.push(format!("{cause}.")),
            }
        }
        if !unknown.is_empty() {
            faults.push(format!(
                "No feed offers {}. Prices that are published to this server show by themselves.",
                format::symbols(&unknown)
            ));
        }
        self.connection.report(Topic::Typed, Some(faults.join(" ")).filter(|faults| !faults.is_empty()));
        // A list may wait for a price that a script will publish.
        added.extend(unknown.into_iter().filter(|_| is_list));
        if is_list {
            let news = format!("Added {}", format::symbols(&added));
            self.lists
                .edit(ListChange::Add(added.into_iter().map(|symbol| (usize::MAX, Item::new(symbol))).collect()), news);
        } else if !added.is_empty() {
            self.toasts.show(&format!("On the board: {}", format::symbols(&added)), "");
        }
    }
}
