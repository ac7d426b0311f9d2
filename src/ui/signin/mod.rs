//! The sign-in page.

use leptos::{ev::SubmitEvent, prelude::*};

use super::{
    parts::Erase,
    shell::{self, Command, Shell},
};

pub fn view(shell: Shell) -> AnyView {
    let token = RwSignal::new(String::new());
    let submit = move |event: SubmitEvent| {
        event.prevent_default();
        shell.command(Command::SignIn(token.get()));
    };
    // The field has no name, so that a form sent before hydration puts no token in a URL.
    view! {
        <form class="card narrow stack" on:submit=submit>
            <h1>"Sign in"</h1>
            <p class="lead">"Paste the token from the server's start-up banner, or one made with " <code>"tickwire token"</code> "."</p>
            <label>"Token" <input type="password" required autocomplete="off" bind:value=token /></label>
            <button class="primary">"Sign in"</button>
            {shell::reply(shell)}
        </form>
    }
    .erase()
}
