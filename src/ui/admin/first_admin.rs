//! Making the first admin, who is then signed in.

use gloo_net::http::Method;
use leptos::prelude::*;
use tickwire_model::json;

use crate::ui::{
    common::{
        Work, api,
        forms::{Field, Form},
    },
    frame::tell_other_tabs,
    page::Site,
};

#[component]
pub fn FirstAdmin() -> impl IntoView {
    let (site, [name, password, again], work) =
        (expect_context::<Site>(), <[RwSignal<String>; 3]>::default(), Work::default());
    let make = move || {
        if password.get() != again.get() {
            return work.refuse("The two passwords differ.");
        }
        let fields = [("name", name.get()), ("password", password.get()), ("role", "admin".into())];
        let fields = fields.map(|(key, value)| (key, json::encode(&value)));
        work.run(async move {
            api::write(Method::POST, &site.path("/users"), &fields).await?;
            api::write(Method::POST, &site.path("/session"), &fields[..2]).await?;
            tell_other_tabs();
            let _ = location().reload();
            Ok("Signed in.".into())
        });
    };
    view! {
        <section class="card narrow">
            <h1>"Make the first admin"</h1>
            <p class="lead">
                "From then on people sign in with a name and a password, and have lists and alerts of their own. You can invite the others."
            </p>
            <p class="notice" hidden=site.is_kept>
                "This server has no store, so users last until it restarts. Start it with --data-dir to keep them."
            </p>
            <Form action="Make the admin" work on_submit=make>
                <Field label="Name" value=name autocomplete="username" required=true />
                <Field label="Password" value=password kind="password" autocomplete="new-password" required=true />
                <Field label="Once more" value=again kind="password" autocomplete="new-password" required=true />
            </Form>
        </section>
    }
    .into_any()
}
