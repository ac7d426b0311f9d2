//! Parts of the wasm that are fetched only when they are needed.
//!
//! The binary's build cuts the wasm at the functions that `part!` declares. Other builds leave it whole.

use leptos::{prelude::*, task::spawn_local};

use super::browser;

/// Declares an `async fn` that gives a function, whose code it first fetches. It gives None if it cannot.
macro_rules! part {
    ($name:ident: $type:ty = $function:expr) => {
        async fn $name() -> Option<$type> {
            #[cfg(feature = "split")]
            {
                #[wasm_split_helpers::wasm_split($name, fallible)]
                fn fetch() -> Result<$type, wasm_split_helpers::SplitLoaderError> {
                    Ok($function)
                }
                fetch().await.ok()
            }
            #[cfg(not(feature = "split"))]
            Some($function)
        }
    };
}
pub(in crate::ui) use part;

/// Shows a part once it has come. The server renders nothing of it.
pub fn later<Props: Clone + Send + Sync + 'static>(
    part: impl Future<Output = Option<fn(Props) -> AnyView>> + 'static,
    props: Props,
) -> AnyView {
    let fetched = RwSignal::new(None);
    browser::on_mount(move || spawn_local(async move { _ = fetched.try_set(Some(part.await)) }));
    let content = move || match fetched.get()? {
        Some(show) => Some(untrack(|| show(props.clone()))),
        None => Some(
            view! {
                <p class="notice" role="alert">
                    "This part of the page could not be fetched. Reload the page to try again."
                </p>
            }
            .into_any(),
        ),
    };
    content.into_any()
}
