//! Two of Leptos's building blocks, made fit for a small wasm and a page that stays open for days.

use std::hash::Hash;

use leptos::{
    attr::{Attribute, any_attribute::AnyAttribute},
    prelude::*,
    tachys::{
        hydration::Cursor,
        reactive_graph::OwnedView,
        view::{
            Position, PositionState,
            keyed::{SerializableKey, keyed},
        },
    },
};

pub trait Erase: RenderHtml + 'static {
    /// `into_any` without its asynchronous hydration, which no page uses and which would be a
    /// sixth of the wasm.
    fn erase(self) -> AnyView {
        Eager(self).into_any()
    }
}

impl<V: RenderHtml + 'static> Erase for V {}

/// Passes on only what a view without resources needs.
struct Eager<V>(V);

impl<V: Render> Render for Eager<V> {
    type State = V::State;

    fn build(self) -> Self::State {
        self.0.build()
    }

    fn rebuild(self, state: &mut Self::State) {
        self.0.rebuild(state);
    }
}

impl<V: RenderHtml + 'static> AddAnyAttr for Eager<V> {
    type Output<A: Attribute> = V::Output<A>;

    fn add_any_attr<A: Attribute>(self, attribute: A) -> Self::Output<A> {
        self.0.add_any_attr(attribute)
    }
}

impl<V: RenderHtml + 'static> RenderHtml for Eager<V> {
    type AsyncOutput = Self;
    type Owned = Self;
    const MIN_LENGTH: usize = V::MIN_LENGTH;

    fn dry_resolve(&mut self) {}

    async fn resolve(self) -> Self {
        self
    }

    fn to_html_with_buf(
        self,
        html: &mut String,
        at: &mut Position,
        escape: bool,
        mark: bool,
        extra: Vec<AnyAttribute>,
    ) {
        self.0.to_html_with_buf(html, at, escape, mark, extra);
    }

    fn hydrate<const FROM_SERVER: bool>(self, cursor: &Cursor, position: &PositionState) -> Self::State {
        self.0.hydrate::<FROM_SERVER>(cursor, position)
    }

    fn into_owned(self) -> Self {
        self
    }
}

/// `<For>`, but for one thing: that keeps a little memory for every row that it has ever made.
pub fn list<T: Send + 'static, K: Eq + Hash + SerializableKey + Send + 'static>(
    each: impl Fn() -> Vec<T> + Send + 'static,
    key: fn(&T) -> K,
    row: impl Fn(T) -> AnyView + Send + Clone + 'static,
) -> AnyView {
    let owned_row = move |_, item| {
        // Its parent is dropped at once, so nothing but the row itself holds this owner.
        let owner = Owner::new().child();
        (drop, OwnedView::new_with_owner(owner.with(|| row(item)), owner))
    };
    (move || keyed(each(), key, owned_row.clone())).erase()
}
