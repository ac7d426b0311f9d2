//! A sender and a receiver for a channel.

use leptos::{ev::SubmitEvent, prelude::*};

use super::{
    parts::Erase,
    shell::{self, Command, Shell},
    status::{self, Logged},
};
use crate::model::ChannelName;

#[derive(Clone, Copy)]
pub struct Mailbox {
    pub shell: Shell,
    pub channel: RwSignal<String>,
    pub log: RwSignal<Vec<Logged>>,
}

impl Mailbox {
    pub fn new(shell: Shell, channel: String) -> Self {
        Self { shell, channel: RwSignal::new(channel), log: RwSignal::default() }
    }
}

pub fn view(Mailbox { shell, channel, log }: Mailbox) -> AnyView {
    let [typed, event, text] = [channel.get_untracked(), String::new(), String::new()].map(RwSignal::new);
    let switch = move || match ChannelName::parse(typed.read().trim()) {
        Ok(name) if name.as_str() == *channel.read() => true,
        Ok(name) => {
            channel.set(name.to_string());
            true
        }
        Err(error) => {
            shell.reply.set(Some(Err(error.cause)));
            false
        }
    };
    let send = move |submit: SubmitEvent| {
        submit.prevent_default();
        if switch() {
            shell.command(Command::Send { channel: channel.get(), event: event.get(), text: text.get() });
        }
    };
    let hint = (!shell.visitor.may_publish).then(|| {
        view! { <p class="lead"><a href=shell.path("/signin?next=/notifications")>"Sign in"</a> " with a token that may publish to send messages."</p> }
    });
    view! {
        <div class="bar">
            <h1>"Notifications"</h1>
            {status::link(shell)}
            {status::controls(shell, log)}
        </div>
        {status::notices(shell)}
        <div class="tool">
            <form class="card stack" on:submit=send>
                <h2>"Send"</h2>
                {hint}
                <label>"Channel" <input required autocomplete="off" value=typed.get_untracked() bind:value=typed on:change=move |_| _ = switch() /></label>
                <label>"Event name (optional)" <input autocomplete="off" placeholder="message" bind:value=event /></label>
                <label>"Message" <textarea rows="5" bind:value=text></textarea></label>
                <button class="primary">"Send"</button>
                {shell::reply(shell)}
            </form>
            <section class="card">
                <h2>{move || format!("Received on {}", channel.get())}</h2>
                {status::events(shell, log, ["Event", "Message"], false.into())}
            </section>
        </div>
    }
    .erase()
}
