//! The one box that adds symbols, to the board or to a list.

use std::{pin::Pin, time::Duration};

use futures_util::future::abortable;
use gloo_timers::future::sleep;
use leptos::{prelude::*, task::spawn_local};
use tickwire_model::list_patch::{Change, ItemFields};
use web_sys::ClipboardEvent;

use super::{
    PageLists,
    preview::{Chosen, Preview, Wish},
};
use crate::ui::{
    bootstrap::FoundInstrument,
    common::{
        Combobox, Suggestion, browser, format,
        later::{later, part},
    },
    connection::{PageConnection, Topic},
    page::{Site, Toasts},
    search::{
        self, Cost,
        pasted::{self, PastedEntry},
    },
};

const SUGGESTIONS: usize = 10;
const TYPING_PAUSE: Duration = Duration::from_millis(120);
/// A search that may cost one of a provider's few calls waits for this many bytes, and for this longer pause.
const SHORTEST_COSTLY: usize = 3;
const COSTLY_PAUSE: Duration = Duration::from_millis(900);

type PreviewParts = (Vec<Wish>, bool, Callback<Vec<Chosen>>, Callback<()>);

part!(preview_dialog in tools: fn(PreviewParts) -> AnyView = |(wishes, may_wait, on_add, on_close)| {
    view! { <Preview wishes may_wait on_add on_close /> }.into_any()
});
part!(wish_reader in tools: fn(Site, String) -> Pin<Box<dyn Future<Output = Vec<Wish>>>> = |site, text| {
    Box::pin(async move { wishes(site, &text).await })
});

#[component]
pub fn AddSymbol(lists: PageLists) -> impl IntoView {
    let site = expect_context::<Site>();
    let is_person = site.visitor.keeps_own;
    let may_add = Memo::new(move |_| if lists.owner().is_some() { lists.may_edit() } else { site.visitor.may_manage });
    let content = move || match (may_add.get(), lists.name()) {
        (true, _) => view! { <SearchBox lists /> }.into_any(),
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
            found.set(search::with_offers(site, &text, Cost::Free, found.get_untracked()).await);
            if text.trim().len() >= SHORTEST_COSTLY {
                sleep(COSTLY_PAUSE).await;
                let all = search::with_offers(site, &text, Cost::Any, found.get_untracked()).await;
                found.maybe_update(|found| std::mem::replace(found, all) != *found);
            }
        });
        spawn_local(async { _ = searching.await });
        on_cleanup(move || handle.abort());
    });
    let suggestion = |FoundInstrument { symbol, name, feed, .. }: &FoundInstrument| Suggestion {
        text: symbol.to_string(),
        name: name.clone().unwrap_or_default(),
        note: feed.clone().unwrap_or_else(|| "on the board".into()),
    };
    let suggestions = Signal::derive(move || found.read().iter().take(SUGGESTIONS).map(suggestion).collect::<Vec<_>>());
    let preview = RwSignal::new(None);
    let looking_up = Action::new_unsync(move |text: &String| {
        let text = text.clone();
        async move {
            let Some(read) = wish_reader().await else {
                return adder.connection.warn(Topic::Typed, "Nothing was added. Reload the page to try again.".into());
            };
            let wishes = read(site, text.clone()).await;
            let sure: Option<Vec<_>> = wishes.iter().map(Wish::sure_choice).collect();
            match sure.filter(|_| !text.contains(['\n', '#', '"'])) {
                Some(chosen) => adder.add(chosen).await,
                None => preview.set(Some(wishes)),
            }
        }
    });
    let add = move |chosen: Option<usize>| {
        match chosen.and_then(|at| found.read().get(at).cloned()) {
            Some(chosen) => spawn_local(adder.add(vec![(chosen, None)])),
            None => drop(looking_up.dispatch_local(typed.get())),
        }
        typed.set(String::new());
    };
    // The box would run the lines of a table together.
    let paste = move |event: ClipboardEvent| {
        let text = event.clipboard_data().and_then(|data| data.get_data("text/plain").ok()).unwrap_or_default();
        if text.trim().contains(['\n', '#', '"']) {
            event.prevent_default();
            looking_up.dispatch_local(text);
        }
    };
    let on_add = Callback::new(move |chosen| spawn_local(adder.add(chosen)));
    let (may_wait, on_close) = (lists.name().is_some(), Callback::new(move |()| preview.set(None)));
    view! {
        <div class="add" on:paste=paste aria-busy=move || looking_up.pending().get().to_string()>
            <Combobox
                id="add"
                label="Add a symbol"
                placeholder="Add a symbol"
                icon="M8 3v10M3 8h10"
                typed
                suggestions
                on_enter=add
            />
            {move || preview.get().map(|wishes| later(preview_dialog(), (wishes, may_wait, on_add, on_close)))}
        </div>
    }
    .into_any()
}

/// Words with nothing but spaces between them are first tried as one name.
async fn wishes(site: Site, text: &str) -> Vec<Wish> {
    let entries = pasted::entries(text);
    if entries.len() > 1 && !text.contains([',', ';', '\t', '\n']) {
        let (matches, text) = (search::resolve(site, text).await, text.trim().to_owned());
        if !matches.found.is_empty() {
            return vec![Wish { entry: PastedEntry { section: None, text }, matches }];
        }
    }
    let mut wishes = Vec::new();
    for entry in entries {
        wishes.push(Wish { matches: search::resolve(site, &entry.text).await, entry });
    }
    wishes
}

#[derive(Clone, Copy)]
struct Adder {
    lists: PageLists,
    site: Site,
    toasts: Toasts,
    connection: PageConnection,
}

impl Adder {
    async fn add(self, chosen: Vec<Chosen>) {
        let (mut changes, mut faults) = (Vec::new(), Vec::new());
        for (found, section) in chosen {
            // For a person's list the server has a feed follow it, and keeps that out of the audit trail.
            let followed = if self.lists.owner().is_some() { Ok(()) } else { search::follow(self.site, &found).await };
            let is_new = self.lists.shown.read_untracked().iter().all(|list| list.item(&found.symbol).is_none());
            let fields = ItemFields { section: section.filter(|_| is_new).map(Some), ..ItemFields::default() };
            match followed {
                Ok(()) => changes.push(Change::Add { symbol: found.symbol, fields, before: None }),
                Err(refusal) if refusal.status == 401 => return self.connection.warn(Topic::SignIn, String::new()),
                Err(refusal) => faults.push(format!("{} was not added. {}", found.symbol, refusal.in_words())),
            }
        }
        self.connection.report(Topic::Typed, Some(faults.join(" ")).filter(|faults| !faults.is_empty()));
        let added = format::symbols(&changes.iter().filter_map(Change::symbol).cloned().collect::<Vec<_>>());
        match self.lists.name() {
            _ if changes.is_empty() => {}
            Some(_) => self.lists.edit(changes, format!("Added {added}")),
            None => self.toasts.show(&format!("On the board: {added}"), ""),
        }
    }
}
