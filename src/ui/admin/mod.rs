//! The page for running the server. Editors get the part that is about prices.

mod first_admin;
mod import;
mod instruments;
mod people;
mod server;

use leptos::prelude::*;

use super::{bootstrap::AdminData, page::Site};

/// Of a long table. A filter finds the others.
const ROWS_SHOWN: usize = 200;

#[derive(Clone, Copy, PartialEq)]
enum Tab {
    People,
    Feeds,
    Instruments,
    Import,
    Backup,
    Streams,
    Audit,
}

/// With their names in the URL, and on the page.
const TABS: [(Tab, &str, &str); 7] = [
    (Tab::People, "people", "People"),
    (Tab::Feeds, "feeds", "Feeds"),
    (Tab::Instruments, "instruments", "Instruments"),
    (Tab::Import, "import", "Import"),
    (Tab::Backup, "backup", "Backup"),
    (Tab::Streams, "streams", "Streams"),
    (Tab::Audit, "audit", "Audit trail"),
];

#[component]
pub fn AdminPage(data: AdminData) -> impl IntoView {
    let (site, visitor) = (expect_context::<Site>(), expect_context::<Site>().visitor);
    let is_allowed = |tab: Tab| match tab {
        Tab::Feeds => true,
        Tab::Instruments | Tab::Import => visitor.may_manage,
        Tab::People => visitor.may_admin && visitor.needs_token,
        Tab::Backup | Tab::Streams | Tab::Audit => visitor.may_admin,
    };
    let tabs: Vec<_> = TABS.into_iter().filter(|(tab, ..)| is_allowed(*tab)).collect();
    let shown = tabs.iter().find(|(_, name, _)| *name == data.section).or(tabs.first()).map_or(Tab::Feeds, |it| it.0);
    let link = |(tab, name, words): (Tab, &str, &'static str)| {
        view! {
            <a href=site.path(&format!("/admin?section={name}")) aria-current=(tab == shown).then_some("page")>
                {words}
            </a>
        }
    };
    let content = match shown {
        Tab::People if visitor.may_make_first_admin => view! { <first_admin::FirstAdmin /> }.into_any(),
        Tab::People => view! { <people::People /> }.into_any(),
        Tab::Feeds => view! { <server::Feeds /> }.into_any(),
        Tab::Instruments => view! { <instruments::Instruments /> }.into_any(),
        Tab::Import => view! { <import::Import /> }.into_any(),
        Tab::Backup => view! { <server::Backup has_store=data.has_store /> }.into_any(),
        Tab::Streams => view! { <server::Streams /> }.into_any(),
        Tab::Audit => view! { <server::Audit /> }.into_any(),
    };
    view! {
        <div class="settings">
            <h1 class="unseen">"Admin"</h1>
            <nav class="list-tabs" aria-label="Sections">
                {tabs.into_iter().map(link).collect_view()}
            </nav>
            {content}
        </div>
    }
    .into_any()
}

/// The first of those that have the typed text in one of their words.
fn matching<T>(all: Vec<T>, typed: &str, words: impl Fn(&T) -> String) -> Vec<T> {
    let typed = typed.trim().to_lowercase();
    all.into_iter().filter(|item| words(item).to_lowercase().contains(&typed)).take(ROWS_SHOWN).collect()
}

fn cut_short(shown: usize) -> String {
    if shown < ROWS_SHOWN {
        String::new()
    } else {
        format!("These are the first {ROWS_SHOWN}. The filter finds others.")
    }
}
