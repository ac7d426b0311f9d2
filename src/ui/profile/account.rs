//! A person's choices, address and password.

use gloo_net::http::Method;
use leptos::prelude::*;
use tickwire_model::{
    json,
    list::Heading,
    people::settings::{START, THEME},
};

use crate::ui::{
    common::{
        Listed, Work, api, escape,
        forms::{Card, Field, Form, Select, Tick, choices},
    },
    page::{Site, Toasts, preferences},
};

const THEMES: [(&str, &str); 3] = [("", "As the system"), ("light", "Light"), ("dark", "Dark")];

#[component]
pub fn Preferences() -> impl IntoView {
    let (site, toasts) = (expect_context::<Site>(), expect_context::<Toasts>());
    let [theme, start] = [THEME, START].map(|name| RwSignal::new(preferences::get(site, name).unwrap_or_default()));
    let (lists, hides_amounts) =
        (Listed::<Heading>::new(site.path("/lists?items=false")), preferences::hides_amounts());
    let pages = Signal::derive(move || {
        let of_list =
            |Heading { name, title }| (format!("/list/{}", escape::escaped(&name).replace("%3A", ":")), title);
        let mut pages = choices(&[("", "The whole board"), ("/alerts", "Alerts")]);
        pages.extend(lists.get().into_iter().map(of_list));
        if pages.iter().all(|(path, _)| *path != *start.read()) {
            pages.push((start.get(), start.get()));
        }
        pages
    });
    let choose_theme = move |value: String| {
        preferences::show_and_set(site, toasts, THEME, Some(&*value).filter(|value| !value.is_empty()));
        theme.set(value);
    };
    let choose_start = move |path: String| {
        preferences::set(site, toasts, START, Some(&*path).filter(|path| !path.is_empty()));
        start.set(path);
    };
    view! {
        <Card title="On all your devices">
            <Select label="Theme" choices=choices(&THEMES) value=theme on_choose=choose_theme />
            <Select label="Start page" choices=pages value=start on_choose=choose_start />
            <Tick
                label="Hide amounts"
                is_on=hides_amounts.get_untracked()
                on_change=move |is_on| hides_amounts.set(is_on)
            />
        </Card>
    }
    .into_any()
}

#[component]
pub fn Email(email: String) -> impl IntoView {
    let (site, email, work) = (expect_context::<Site>(), RwSignal::new(email), Work::default());
    let save = move || {
        let change = [("email", json::encode(&email.get()))];
        work.run(async move { api::write(Method::PATCH, &site.path("/me"), &change).await.map(|_| "Saved.".into()) });
    };
    view! {
        <Card title="Your address">
            <Form action="Save" work on_submit=save>
                <Field label="E-mail" value=email kind="email" autocomplete="email" />
                <p class="hint">"Admins can see it."</p>
            </Form>
        </Card>
    }
    .into_any()
}

#[component]
pub fn Password(provider: Option<String>, #[prop(into)] on_change: Callback<()>) -> impl IntoView {
    if let Some(issuer) = provider {
        return view! {
            <Card title="Password">
                <p class="lead">{format!("You sign in through {issuer}, which keeps it.")}</p>
            </Card>
        }
        .into_any();
    }
    let (site, fields, work) = (expect_context::<Site>(), <[RwSignal<String>; 3]>::default(), Work::default());
    let [current, new, again] = fields;
    let save = move || {
        if new.get() != again.get() {
            return work.refuse("The two new passwords differ.");
        }
        let change = [("current_password", json::encode(&current.get())), ("password", json::encode(&new.get()))];
        work.run(async move {
            api::write(Method::PATCH, &site.path("/me"), &change).await?;
            fields.iter().for_each(|field| field.set(String::new()));
            on_change.run(());
            Ok("Changed. Your other sessions have ended.".into())
        });
    };
    view! {
        <Card title="Password">
            <Form action="Change it" work on_submit=save>
                <Field
                    label="Current password"
                    value=current
                    kind="password"
                    autocomplete="current-password"
                    required=true
                />
                <Field label="New password" value=new kind="password" autocomplete="new-password" required=true />
                <Field label="Once more" value=again kind="password" autocomplete="new-password" required=true />
            </Form>
        </Card>
    }
    .into_any()
}
