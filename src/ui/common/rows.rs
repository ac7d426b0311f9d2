//! A keyed list for a page that stays open for days.

use std::{hash::Hash, sync::Arc};

use leptos::{
    prelude::*,
    tachys::{
        reactive_graph::OwnedView,
        view::keyed::{SerializableKey, keyed},
    },
};

use super::Erase;

/// Provides all of the page's contexts, itself included.
#[derive(Clone)]
pub struct PageContexts(pub Arc<dyn Fn() + Send + Sync>);

/// `<For>`, but for one thing: that keeps a little memory for every row that it has ever made.
#[component]
pub fn Rows<T, K, Each, Row>(each: Each, key: fn(&T) -> K, row: Row) -> impl IntoView
where
    T: Send + 'static,
    K: Eq + Hash + SerializableKey + Send + 'static,
    Each: Fn() -> Vec<T> + Send + 'static,
    Row: Fn(T) -> AnyView + Send + Clone + 'static,
{
    let contexts = expect_context::<PageContexts>();
    let owned_row = move |_, item| {
        // Its parent is dropped at once, so nothing but the row holds this owner, and it inherits no context.
        let owner = Owner::new().child();
        owner.with(|| (contexts.0)());
        (drop, OwnedView::new_with_owner(owner.with(|| row(item)), owner))
    };
    (move || keyed(each(), key, owned_row.clone())).erase()
}
