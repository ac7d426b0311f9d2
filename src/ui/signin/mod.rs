//! The sign-in page: with a password, a provider, a token or an invitation.

use gloo_net::http::Method;
use leptos::{ev, prelude::*};
use tickwire_model::{
    json,
    people::{
        settings::{self, START},
        view::UserView,
    },
};
use wasm_bindgen::JsValue;

use super::{
    bootstrap::SignInData,
    common::{
        Work,
        api::{self, ApiRefusal},
        browser, escape,
        forms::{Field, Form},
        url,
    },
    frame::tell_other_tabs,
    page::Site,
};

/// Why a sign-in through the provider came back.
const PROBLEMS: [(&str, &str); 6] = [
    ("That sign-in took too long, or began in another browser. Try again.", "expired"),
    ("The provider did not let you in.", "denied"),
    ("You are in no group that may use this server. Ask its admin.", "no_role"),
    ("Your account here is disabled. Ask an admin.", "disabled"),
    ("The provider could not be asked, or its answer was not sound. The server's log has the cause.", "provider"),
    ("The server could not sign you in just now. Its log has the cause.", "server"),
];

/// An invitation, or a link for a new password.
#[derive(Clone)]
struct PasswordLink {
    secret: String,
    name: String,
}

#[derive(Clone, Copy)]
struct SignIn {
    site: Site,
    with_token: Work,
    link: RwSignal<Option<PasswordLink>>,
}

#[component]
pub fn SignInPage(data: SignInData) -> impl IntoView {
    let sign_in = SignIn { site: expect_context(), with_token: Work::default(), link: RwSignal::new(None) };
    let from_link = move || take_fragment().into_iter().for_each(|fragment| _ = sign_in.follow(&fragment));
    browser::on_mount(from_link);
    browser::on_window(ev::hashchange, move |_| from_link());
    let content = move || match sign_in.link.get() {
        Some(link) => view! { <NewPassword sign_in link /> }.into_any(),
        None => view! { <Ways sign_in data=data.clone() /> }.into_any(),
    };
    view! { <div class="card narrow">{content}</div> }.into_any()
}

#[component]
fn Ways(sign_in: SignIn, data: SignInData) -> impl IntoView {
    let (site, SignInData { has_people, provider, has_printed_token }) = (sign_in.site, data);
    let problem = url::value_in(&sign_in.query(), "problem").and_then(|kind| url::named(&PROBLEMS, &kind));
    let next = sign_in.next().map(|next| format!("?next={}", escape::escaped(&next))).unwrap_or_default();
    let is_only_way = !has_people && provider.is_none();
    let through_provider = provider.map(|name| {
        view! {
            <a class="button provider" href=site.path(&format!("/signin/oidc{next}"))>
                {format!("Sign in with {name}")}
            </a>
        }
    });
    let token = view! { <WithToken sign_in has_printed_token is_only_way /> };
    let token = if is_only_way {
        token.into_any()
    } else {
        view! {
            <details class="other-way" open=move || sign_in.with_token.outcome.read().is_some()>
                <summary class="quiet">"Use a token"</summary>
                {token}
            </details>
        }
        .into_any()
    };
    view! {
        <h1>"Sign in"</h1>
        {problem
            .map(|words| {
                view! {
                    <p class="reply failed" role="alert">
                        {words}
                    </p>
                }
            })}
        {through_provider}
        {has_people.then(|| view! { <WithPassword sign_in /> })}
        {token}
    }
    .into_any()
}

#[component]
fn WithPassword(sign_in: SignIn) -> impl IntoView {
    let ([name, password], work) = (<[RwSignal<String>; 2]>::default(), Work::default());
    let submit = move || work.run(sign_in.send(vec![("name", name.get()), ("password", password.get())]));
    view! {
        <Form action="Sign in" work on_submit=submit>
            <Field label="Name" value=name autocomplete="username" required=true />
            <Field label="Password" value=password kind="password" autocomplete="current-password" required=true />
        </Form>
    }
    .into_any()
}

#[component]
fn WithToken(sign_in: SignIn, has_printed_token: bool, is_only_way: bool) -> impl IntoView {
    let token = RwSignal::new(String::new());
    let submit = move || {
        let typed = token.get();
        if !typed.split_once('#').is_some_and(|(_, fragment)| sign_in.follow(fragment.trim())) {
            sign_in.send_token(typed);
        }
    };
    let source = if has_printed_token {
        "Paste the token or the link from the server's start-up banner."
    } else {
        "Paste a token from whoever runs this server. They make one with tickwire token."
    };
    view! {
        <Form action=if is_only_way { "Sign in" } else { "Use this token" } work=sign_in.with_token on_submit=submit>
            <p class="lead">{source}</p>
            <Field label="Token" value=token kind="password" required=true />
        </Form>
    }
    .into_any()
}

#[component]
fn NewPassword(sign_in: SignIn, link: PasswordLink) -> impl IntoView {
    let ([password, again], work) = (<[RwSignal<String>; 2]>::default(), Work::default());
    let PasswordLink { secret, name } = link;
    let submit = move || {
        if password.get() == again.get() {
            work.run(sign_in.send(vec![("link", secret.clone()), ("password", password.get())]));
        } else {
            work.refuse("The two passwords differ.");
        }
    };
    view! {
        <h1>"Choose a password"</h1>
        <Form action="Set it and sign in" work on_submit=submit>
            <label>"Your name" <input readonly autocomplete="username" value=name /></label>
            <Field label="New password" value=password kind="password" autocomplete="new-password" required=true />
            <Field label="Once more" value=again kind="password" autocomplete="new-password" required=true />
        </Form>
    }
    .into_any()
}

/// Our links have their secret in the fragment, which no server sees. It leaves the history at once.
fn take_fragment() -> Option<String> {
    let fragment = location().hash().ok()?.strip_prefix('#').filter(|fragment| fragment.contains('='))?.to_owned();
    let bare = location().pathname().ok()? + &location().search().ok()?;
    let _ = window().history().ok()?.replace_state_with_url(&JsValue::NULL, "", Some(&bare));
    Some(fragment)
}

impl SignIn {
    fn query(self) -> String {
        self.site.here.read_untracked().split_once('?').map(|(_, query)| query.into()).unwrap_or_default()
    }

    /// Always on this site, whatever the link said.
    fn next(self) -> Option<String> {
        url::value_in(&self.query(), "next").filter(|path| settings::is_own_path(path) && path != "/")
    }

    /// False if it is the fragment of none of our links.
    fn follow(self, fragment: &str) -> bool {
        let [token, secret, name] = ["token", "link", "name"].map(|key| url::value_in(fragment, key));
        match (token, secret) {
            (Some(token), _) => self.send_token(token),
            (None, Some(secret)) => self.link.set(Some(PasswordLink { secret, name: name.unwrap_or_default() })),
            (None, None) => return false,
        }
        true
    }

    fn send_token(self, token: String) {
        let in_page_words = |refusal: ApiRefusal| {
            let detail = match &refusal.detail {
                cause if cause.contains("JWT") => "That is not a token. Copy the whole of it, and nothing else.",
                cause if cause.contains("signature") => {
                    "That token is from another server, or from an earlier run of this one."
                }
                _ => return refusal,
            };
            ApiRefusal { detail: detail.into(), ..refusal }
        };
        self.with_token.run(async move { self.send(vec![("token", token)]).await.map_err(in_page_words) });
    }

    async fn send(self, fields: Vec<(&'static str, String)>) -> Result<String, ApiRefusal> {
        let (site, is_token) = (self.site, fields.len() == 1);
        let fields: Vec<_> = fields.into_iter().map(|(key, value)| (key, json::encode(&value))).collect();
        api::write(Method::POST, &site.path("/session"), &fields).await?;
        // A tab whose token ran out resumes with the new one, and so loses no event.
        if !is_token {
            tell_other_tabs();
        }
        let mut next = self.next();
        if next.is_none() && !is_token {
            next = api::get::<UserView>(&site.path("/me")).await.ok().and_then(|me| me.settings?.remove(START));
        }
        let _ = location().replace(&(site.origin.get_untracked() + &site.path(next.as_deref().unwrap_or("/"))));
        Ok("Signed in.".into())
    }
}
