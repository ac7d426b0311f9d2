//! Signing in through an OpenID Connect provider: the authorization code flow, with PKCE, state and nonce.
//!
//! What must last until the browser comes back waits in its cookie, so any node can finish what another began.

mod claims;
mod provider;

use std::sync::Arc;

use axum::{
    extract::State,
    http::{StatusCode, request::Parts},
    response::{AppendHeaders, IntoResponse, Redirect, Response},
};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use jiff::Timestamp;
use tickwire_engine::hub::PublishError;
use tickwire_model::{
    invalid::quoted,
    people::{Author, Person, PersonChange, PersonUpdate, Proof, UserName, settings},
};

pub use provider::{OidcProvider, OidcSettings};

use super::session::{end_session, start_session};
use crate::http::{
    App, Problem,
    access::{
        cookie::{self, SetCookie},
        credentials, random_secret,
    },
    app::FRESH,
    request,
};
use claims::Vouched;

const PATH: &str = "/signin/oidc";
const COOKIE: &str = "tickwire_oidc";
const FLOW_SECONDS: u64 = 600;
/// Another sign-in may take a free name first.
const ADD_ATTEMPTS: usize = 3;

/// One sign-in that is under way.
pub struct Flow {
    state: String,
    nonce: String,
    verifier: String,
    /// The page to return to, or empty.
    next: String,
}

/// Why it came to nothing. The page gets only the kind, so that no link can put words on it.
enum Failure {
    /// It was not begun in this browser, or too long ago.
    Expired,
    Denied,
    NoRole,
    Disabled,
    /// With the cause, for the log.
    Provider(String),
    Server(PublishError),
}

impl Flow {
    fn write(&self) -> String {
        format!("{}.{}.{}.{}", self.state, self.nonce, self.verifier, BASE64_URL_SAFE_NO_PAD.encode(&self.next))
    }

    fn read(cookie: &str) -> Option<Self> {
        let [state, nonce, verifier, next] = cookie.split('.').map(String::from).collect::<Vec<_>>().try_into().ok()?;
        let next = String::from_utf8(BASE64_URL_SAFE_NO_PAD.decode(next).ok()?).ok()?;
        Some(Self { state, nonce, verifier, next })
    }
}

fn provider(app: &App) -> Result<&OidcProvider, Problem> {
    let configured = app.accounts.oidc.as_deref().filter(|_| app.access.verifier.is_some());
    configured.ok_or_else(|| Problem::about(StatusCode::NOT_FOUND, "oidc", "is not in the settings file"))
}

fn redirect_uri(app: &App, request: &Parts) -> String {
    let home = app.accounts.public_url.clone().unwrap_or_else(|| request::origin(request) + &app.base_path);
    format!("{home}{PATH}/callback")
}

/// Sends a browser to the provider.
#[utoipa::path(get, path = "/signin/oidc", tag = "access", operation_id = "begin_oidc",
    params(("next" = Option<String>, Query, description = "The path on this server to return to.")),
    responses(
        (status = 303, description = "To the provider, or back to the sign-in page."),
        (status = 404, description = "No provider is set.", content_type = "application/problem+json", body = Problem),
    ),
)]
pub async fn begin(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let next = request::value(&request, "next").filter(|path| settings::is_own_path(path)).unwrap_or_default();
    let flow = Flow { state: random_secret(), nonce: random_secret(), verifier: random_secret(), next };
    Ok(match provider(&app)?.authorization_url(&flow, &redirect_uri(&app, &request)).await {
        Ok(url) => {
            let cookie = cookie::for_path(&app, &request, PATH, (COOKIE, &flow.write()), FLOW_SECONDS);
            (FRESH, [cookie], Redirect::to(url.as_str())).into_response()
        }
        Err(cause) => explain(&app, Failure::Provider(cause)).into_response(),
    })
}

/// Where the provider sends the browser back. Register this address with it.
#[utoipa::path(get, path = "/signin/oidc/callback", tag = "access", operation_id = "finish_oidc", responses(
    (status = 303, description = "To a page of this server."),
    (status = 404, description = "No provider is set.", content_type = "application/problem+json", body = Problem),
))]
pub async fn callback(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let (mut cookies, to) = match finish(&app, provider(&app)?, &request).await {
        Ok((cookies, next)) => (cookies, Redirect::to(&format!("{}{next}", app.base_path))),
        Err(failure) => (Vec::new(), explain(&app, failure)),
    };
    cookies.push(cookie::for_path(&app, &request, PATH, (COOKIE, ""), 0));
    Ok((FRESH, AppendHeaders(cookies), to).into_response())
}

fn explain(app: &App, failure: Failure) -> Redirect {
    let (kind, cause) = match failure {
        Failure::Expired => ("expired", None),
        Failure::Denied => ("denied", None),
        Failure::NoRole => ("no_role", None),
        Failure::Disabled => ("disabled", None),
        Failure::Provider(cause) => ("provider", Some(cause)),
        Failure::Server(error) => ("server", Some(error.to_string())),
    };
    cause.inspect(|cause| tracing::warn!("a sign-in through the provider failed: {cause}"));
    Redirect::to(&format!("{}/signin?problem={kind}", app.base_path))
}

/// With the path to go on to.
async fn finish(app: &App, provider: &OidcProvider, request: &Parts) -> Result<(Vec<SetCookie>, String), Failure> {
    let flow = credentials::cookie(request, COOKIE).and_then(Flow::read);
    let flow =
        flow.filter(|flow| request::value(request, "state").as_ref() == Some(&flow.state)).ok_or(Failure::Expired)?;
    let code = match (request::value(request, "code"), request::value(request, "error").as_deref()) {
        (Some(code), None) => code,
        (_, Some("access_denied")) => return Err(Failure::Denied),
        (_, error) => return Err(Failure::Provider(format!("it answers {}", quoted(error.unwrap_or("with no code"))))),
    };
    let vouched = provider.redeem(&code, &flow, &redirect_uri(app, request)).await.map_err(Failure::Provider)?;
    app.catch_up().await;
    let person = admit(app, &vouched).await?;
    let cookies =
        start_session(app, request, &person.name, Proof::Provider(vouched.identity)).await.map_err(Failure::Server)?;
    let _ = end_session(app, request).await;
    let next = [Some(&flow.next), person.settings.get(settings::START)]
        .into_iter()
        .flatten()
        .find(|it| settings::is_own_path(it));
    Ok((cookies, next.map_or("/", String::as_str).into()))
}

/// The person with this identity, made or brought up to date. No name or address ever joins it to someone else.
async fn admit(app: &App, Vouched { identity, name, email, role }: &Vouched) -> Result<Arc<Person>, Failure> {
    let hub = app.hub.acting_as(Some(Author::other("the provider", Timestamp::now())));
    let role = role.ok_or(Failure::NoRole)?;
    let mut outcome = Ok(());
    for _ in 0..ADD_ATTEMPTS {
        if let Some(person) = hub.people().with_identity(identity) {
            if person.is_disabled {
                return Err(Failure::Disabled);
            }
            let email = email.clone().filter(|_| person.email.is_none());
            let update =
                PersonUpdate { role: Some(role).filter(|role| *role != person.role), email, ..PersonUpdate::default() };
            if update.role.is_some() || update.email.is_some() {
                // The last admin stays one, which is the only refusal here.
                match hub.people().change(&person.name, PersonChange::Update(update)).await {
                    Ok(()) | Err(PublishError::Invalid(_)) => {}
                    Err(error) => return Err(Failure::Server(error)),
                }
            }
            return Ok(person);
        }
        let free = (1..).map(|attempt| UserName::like(name, attempt)).find(|name| hub.people().get(name).is_err());
        let new = Person::new(free.unwrap_or_else(UserName::removed), role, Timestamp::now());
        outcome = hub.people().add(Person { identity: Some(identity.clone()), email: email.clone(), ..new }).await;
    }
    outcome.map_err(Failure::Server)?;
    hub.people().with_identity(identity).ok_or(Failure::Expired)
}
