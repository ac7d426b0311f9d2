//! A tab for each list, and the making of a new one.

use leptos::{
    ev::{self, SubmitEvent},
    prelude::*,
    task::spawn_local,
};
use tickwire_model::list::{self, Heading, List};

use super::PageLists;
use crate::ui::{
    common::{Menu, Reply, browser, escape, forms::Tick},
    page::Site,
};

/// The menu beside them has all.
const MOST_TABS: usize = 5;
/// In bytes, which leaves room for a number after it.
const NAME_LENGTH: usize = 48;

pub fn page_of(site: Site, name: &str) -> String {
    site.path(&format!("/list/{}", escape::escaped(name).replace("%3A", ":")))
}

#[component]
pub fn ListTabs(lists: PageLists) -> impl IntoView {
    let site = expect_context::<Site>();
    browser::on_window(ev::keydown, move |event| {
        if event.key() == "z" && (event.ctrl_key() || event.meta_key()) && !browser::is_typing() {
            // The browser would also undo the typing in whichever field was used last.
            event.prevent_default();
            lists.undo();
        }
    });
    let tab = move |Heading { name, title }| {
        let owner = list::owner_of(&name).filter(|owner| site.person().is_none_or(|person| person.as_str() != *owner));
        view! {
            <a href=page_of(site, &name) aria-current=(lists.name() == Some(name.clone())).then_some("page")>
                {title}
                {owner.map(|owner| view! { <small>{format!(" {owner}")}</small> })}
            </a>
        }
    };
    let has_more = move || lists.headings.read().len() > MOST_TABS;
    let in_sight = move || {
        let (mut headings, own) = (lists.headings.get(), lists.name());
        if let Some(place) = headings.iter().skip(MOST_TABS).position(|heading| Some(&heading.name) == own.as_ref()) {
            headings.swap(MOST_TABS - 1, MOST_TABS + place);
        }
        headings.truncate(MOST_TABS);
        headings
    };
    view! {
        <nav class="list-tabs" aria-label="Lists">
            <a href=site.path("/") aria-current=lists.name().is_none().then_some("page")>
                "All"
            </a>
            {move || in_sight().into_iter().map(tab).collect_view()}
        </nav>
        <Show when=move || !lists.headings.read().is_empty()>
            <div class="list-menu" class:needed=has_more>
                <Menu label="Lists" class="more-lists">
                    <a href=site.path("/")>"All symbols"</a>
                    {move || lists.headings.get().into_iter().map(tab).collect_view()}
                </Menu>
            </div>
        </Show>
        <div class="list-actions">
            <button
                type="button"
                class="quiet"
                hidden=move || !lists.may_edit()
                aria-expanded=move || lists.is_editing.get().to_string()
                on:click=move |_| lists.is_editing.set(!lists.is_editing.get())
            >
                "Edit list"
            </button>
            {(site.visitor.may_manage || site.visitor.keeps_own).then(|| view! { <NewList lists /> })}
        </div>
    }
    .into_any()
}

/// What stands in the URL, made from the title.
fn name_for(title: &str, attempt: usize) -> String {
    let lower = title.to_lowercase();
    let mut name =
        lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    name.truncate(name.floor_char_boundary(NAME_LENGTH));
    let name = if name.is_empty() { "list".into() } else { name };
    if attempt > 1 { format!("{name}-{attempt}") } else { name }
}

#[component]
fn NewList(lists: PageLists) -> impl IntoView {
    let (site, title, outcome) = (expect_context::<Site>(), RwSignal::new(String::new()), RwSignal::new(None));
    let is_ownerless = RwSignal::new(false);
    let create = move |event: SubmitEvent| {
        event.prevent_default();
        let (title, taken) = (title.get(), lists.headings.get());
        let prefix = site.person().filter(|_| !is_ownerless.get()).map(|owner| format!("{owner}:")).unwrap_or_default();
        let name = (1..)
            .map(|attempt| prefix.clone() + &name_for(&title, attempt))
            .find(|name| taken.iter().all(|heading| heading.name != *name))
            .unwrap_or_default();
        spawn_local(async move {
            match lists.create(&name, &List::new(title.trim().into(), Vec::new()), None, None).await {
                Ok(()) => _ = location().assign(&page_of(site, &name)),
                Err(refusal) => outcome.set(Some(Err(refusal.in_words()))),
            }
        });
    };
    view! {
        <Menu label="New list" class="new-list" on_open=|| request_animation_frame(|| browser::focus("new-list"))>
            <form class="stack" on:submit=create>
                <label>
                    "Name of the new list" <input id="new-list" required autocomplete="off" bind:value=title />
                </label>
                {(site.visitor.may_manage && site.visitor.keeps_own)
                    .then(|| {
                        view! {
                            <Tick
                                label="For the whole board, with no owner"
                                is_on=false
                                on_change=move |is_on| is_ownerless.set(is_on)
                            />
                        }
                    })}
                <KeepingNote />
                <button class="primary">"Create"</button>
                <Reply outcome />
            </form>
        </Menu>
    }
    .into_any()
}

#[component]
pub fn KeepingNote() -> impl IntoView {
    let is_kept = expect_context::<Site>().is_kept;
    view! {
        <p class="lead" hidden=is_kept>
            "This server has no store, so lists last until it restarts. Start it with "
            <code>"--data-dir"</code>
            " to keep them."
        </p>
    }
    .into_any()
}
