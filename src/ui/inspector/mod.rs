//! Shows every event of any stream.

use leptos::{ev::SubmitEvent, prelude::*};

use super::{
    parts::Erase,
    shell::Shell,
    status::{self, Link, Logged},
};

#[derive(Clone, Copy)]
pub struct Inspector {
    pub shell: Shell,
    pub url: RwSignal<String>,
    pub method: RwSignal<String>,
    pub body: RwSignal<String>,
    pub log: RwSignal<Vec<Logged>>,
}

impl Inspector {
    pub fn new(shell: Shell) -> Self {
        shell.wanted.set(false);
        shell.link.set(Link::Disconnected);
        let [url, method, body] = [shell.path("/events"), "GET".into(), String::new()].map(RwSignal::new);
        Self { shell, url, method, body, log: RwSignal::default() }
    }
}

pub fn view(Inspector { shell, url, method, body, log }: Inspector) -> AnyView {
    let connect = move |event: SubmitEvent| {
        event.prevent_default();
        shell.connect();
    };
    view! {
        <div class="bar">
            <h1>"Inspector"</h1>
            {status::link(shell)}
            {status::controls(shell, log)}
        </div>
        {status::notices(shell)}
        <div class="tool">
            <form class="card" on:submit=connect>
                <fieldset class="stack" disabled=move || shell.wanted.get()>
                    <h2>"Request"</h2>
                    <label>"Stream URL" <input required spellcheck="false" autocomplete="off" value=url.get_untracked() bind:value=url /></label>
                    <label>
                        "Method"
                        <select bind:value=method><option>"GET"</option><option>"POST"</option></select>
                    </label>
                    <label>
                        "JSON body"
                        <textarea rows="4" spellcheck="false" placeholder=r#"{"symbols":"AAPL"}"# disabled=move || method.get() == "GET" bind:value=body></textarea>
                    </label>
                    <p class="lead">"Try " <code>{shell.path("/stocks/sse")}</code> " for prices. Another site must allow this one by CORS."</p>
                </fieldset>
            </form>
            <section class="card">
                <h2>"Events"</h2>
                {status::events(shell, log, ["Event", "Data"], false.into())}
            </section>
        </div>
    }
    .erase()
}
