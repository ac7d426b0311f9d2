//! Deleting a list, and bringing it back. The tab keeps it until it is closed or its visitor signs out.

use gloo_net::http::Method;
use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use tickwire_model::{List, json, people::UserName};

use super::{PageLists, tabs::page_of};
use crate::ui::common::{
    RemoveButton, Reply, Work,
    api::{self, ApiRefusal},
    browser, storage,
};

const MOST_KEPT: usize = 5;

#[derive(Clone, Serialize, Deserialize)]
struct DeletedList {
    name: String,
    list: List,
    place: usize,
    /// Its last `ETag`.
    version: String,
    /// Who deleted it. None is a token.
    by: Option<UserName>,
}

fn kept() -> Vec<DeletedList> {
    storage::in_tab(storage::DELETED_LISTS).and_then(|json| serde_json::from_str(&json).ok()).unwrap_or_default()
}

/// False if the browser has no room for them.
fn keep(all: &[DeletedList]) -> bool {
    storage::set_in_tab(storage::DELETED_LISTS, &json::encode(&all))
}

fn forget(name: &str) -> Vec<DeletedList> {
    let mut all = kept();
    all.retain(|deleted| deleted.name != name);
    keep(&all);
    all
}

/// The page's own, which it then leaves.
pub async fn delete(lists: PageLists) -> Result<String, ApiRefusal> {
    let name = lists.name().unwrap_or_default();
    let answer = api::read(&lists.path(&name)).await?;
    let deleted = DeletedList {
        list: answer.json()?,
        place: lists.place(&name),
        version: answer.tag.clone(),
        by: lists.site.person(),
        name,
    };
    let (name, mut all) = (deleted.name.clone(), forget(&deleted.name));
    all.insert(0, deleted);
    all.truncate(MOST_KEPT);
    if !keep(&all) {
        return Err(ApiRefusal { status: 0, detail: "This browser cannot keep a copy to bring back.".into() });
    }
    // Without an answer it may be gone all the same, so the copy stays.
    let removal = api::send(Method::DELETE, &lists.path(&name), Some(("if-match", &answer.tag)), None).await;
    removal.inspect_err(|refusal| _ = (refusal.status != 0).then(|| forget(&name)))?;
    let _ = location().assign(&lists.site.path("/"));
    Ok(String::new())
}

#[component]
pub fn DeletedLists(lists: PageLists) -> impl IntoView {
    let (all, work, visitor) = (RwSignal::new(Vec::new()), Work::default(), lists.site.visitor);
    browser::on_mount(move || {
        // Someone else may have signed in to this tab since.
        let mut own = kept();
        own.retain(|deleted| deleted.by == lists.site.person() && (visitor.may_manage || visitor.keeps_own));
        keep(&own);
        all.set(own);
    });
    let bring_back = move |DeletedList { name, list, place, version, .. }| {
        work.run(async move {
            lists.create(&name, &list, Some(place), Some(&version)).await?;
            forget(&name);
            let _ = location().assign(&page_of(lists.site, &name));
            Ok(String::new())
        });
    };
    let line = move |deleted: DeletedList| {
        let (name, title) = (deleted.name.clone(), deleted.list.title.clone());
        view! {
            <div class="notice mild unsaved">
                <span>{format!("Deleted {title}.")}</span>
                <Reply outcome=work.outcome />
                <button type="button" on:click=move |_| bring_back(deleted.clone())>
                    "Bring it back"
                </button>
                <RemoveButton label=format!("Forget {title}") on_press=move || all.set(forget(&name)) />
            </div>
        }
    };
    let is_gone = move |deleted: &DeletedList| lists.headings.read().iter().all(|heading| heading.name != deleted.name);
    (move || all.get().into_iter().filter(is_gone).map(line).collect_view()).into_any()
}
