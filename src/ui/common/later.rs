//! Parts of the wasm that are fetched only when they are needed.
//!
//! The binary's build cuts the wasm at the functions that `part!` declares. Other builds leave it whole.

use std::{pin::Pin, sync::Arc};

use futures_util::FutureExt;
use leptos::{prelude::*, task::spawn_local};

use super::browser;

const NOT_FETCHED: &str = "This part of the page could not be fetched. Reload the page to try again.";

/// Declares an `async fn` that gives a function, whose code it first fetches. It gives None if it cannot.
///
/// Parts share a few files, since what any two files have in common makes one more to fetch.
macro_rules! part {
    ($name:ident in $file:ident: $type:ty = $function:expr) => {
        pub(in crate::ui) async fn $name() -> Option<$type> {
            #[cfg(feature = "split")]
            {
                #[wasm_split_helpers::wasm_split($file, fallible)]
                fn $name() -> Result<$type, wasm_split_helpers::SplitLoaderError> {
                    Ok($function)
                }
                $name().await.ok()
            }
            #[cfg(not(feature = "split"))]
            Some($function)
        }
    };
}
pub(in crate::ui) use part;

/// Shows a part at once if it is there, and else once it has come. The server renders it, so a page has to fetch it
/// before it hydrates.
pub fn when_there<Props: Clone + Send + Sync + 'static>(
    part: impl Future<Output = Option<fn(Props) -> AnyView>> + 'static,
    props: Props,
) -> AnyView {
    let mut part = Box::pin(part);
    match part.as_mut().now_or_never() {
        Some(Some(show)) => show(props),
        Some(None) => later(async { None }, props),
        None => later(part, props),
    }
}

/// Shows a part once it has come. The server renders nothing of it.
pub fn later<Props: Clone + Send + Sync + 'static>(
    part: impl Future<Output = Option<fn(Props) -> AnyView>> + 'static,
    props: Props,
) -> AnyView {
    let bound = async move { part.await.map(|show| Arc::new(move || show(props.clone())) as View) };
    show_once_fetched(Box::pin(bound))
}

type View = Arc<dyn Fn() -> AnyView + Send + Sync>;

fn show_once_fetched(part: Pin<Box<dyn Future<Output = Option<View>>>>) -> AnyView {
    let fetched = RwSignal::new(None);
    browser::on_mount(move || spawn_local(async move { _ = fetched.try_set(Some(part.await)) }));
    let content = move || match fetched.get()? {
        Some(show) => Some(untrack(|| show())),
        None => Some(
            view! {
                <p class="notice" role="alert">
                    {NOT_FETCHED}
                </p>
            }
            .into_any(),
        ),
    };
    content.into_any()
}
