//! Signing in and out.

use std::{sync::Arc, time::Instant};

use axum::{
    body::Body,
    extract::State,
    http::{StatusCode, header, request::Parts},
    response::{AppendHeaders, IntoResponse, Response},
};
use jiff::{SignedDuration, Timestamp};
use serde::Deserialize;
use tickwire_engine::hub::PublishError;
use tickwire_model::{
    Invalid, json,
    people::{Author, Digest, Person, PersonChange, Proof, UserName, UserSession},
};

use crate::http::{
    App, Problem,
    access::{
        cookie::{self, FOR_GOOD, SetCookie},
        credentials::{self, bearer, unauthorized},
        secret::SecretKind,
    },
    request,
};

/// Browsers drop a cookie over 4,096 bytes without a word.
const TOKEN_BYTES: usize = 4000;
const DEVICE_COOKIE: &str = "tickwire_device";
/// Since a page was last opened with it.
const SESSION_LIFE: SignedDuration = SignedDuration::from_hours(30 * 24);
/// It is not renewed, since only a sign-in shows that the provider still vouches for someone.
const PROVIDER_SESSION_LIFE: SignedDuration = SignedDuration::from_hours(7 * 24);

/// A name and its password, a link and the password to set, or a token.
#[derive(Default, Deserialize, utoipa::ToSchema)]
struct SignIn {
    name: Option<String>,
    password: Option<String>,
    /// The secret of an invitation, or of a link for a new password.
    link: Option<String>,
    /// It may also come in the `Authorization` header.
    token: Option<String>,
}

/// Signs in, with an HttpOnly cookie.
#[utoipa::path(post, path = "/session", tag = "access", request_body = Option<SignIn>, responses(
    (status = 204, description = "With a token, the cookie lasts as long as that."),
    (status = 429, description = "Too many wrong passwords. `Retry-After` says for how long.", content_type = "application/problem+json", body = Problem),
    (status = "4XX", description = "Refused.", content_type = "application/problem+json", body = Problem),
))]
pub async fn sign_in(State(app): State<Arc<App>>, request: Parts, body: Body) -> Result<Response, Problem> {
    app.access.check_browser(&request)?;
    if app.access.verifier.is_none() {
        return Ok(StatusCode::NO_CONTENT.into_response());
    }
    let body = request::body(body, 16 << 10, "signing in", app.body_timeout).await?;
    let cookies = match json::parse_body::<SignIn>(&body).unwrap_or_default() {
        SignIn { link: Some(link), password, .. } => {
            with_link(&app, &request, &link, password.unwrap_or_default()).await?
        }
        SignIn { name: Some(name), password, token: None, .. } => {
            with_password(&app, &request, &name, password.unwrap_or_default()).await?
        }
        SignIn { token, .. } => vec![with_token(&app, &request, token.as_deref().or(bearer(&request))).await?],
    };
    let _ = end_session(&app, &request).await;
    Ok((StatusCode::NO_CONTENT, AppendHeaders(cookies)).into_response())
}

/// Ends the session, and clears the cookie.
#[utoipa::path(delete, path = "/session", tag = "access", responses((status = 204, description = "Signed out.")))]
pub async fn sign_out(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    app.access.check_browser(&request)?;
    end_session(&app, &request).await?;
    Ok((StatusCode::NO_CONTENT, [cookie::of_session(&app, &request, "", 0)]).into_response())
}

/// That of the request's cookie, if it has one.
pub(super) async fn end_session(app: &App, request: &Parts) -> Result<(), PublishError> {
    let digest = credentials::cookie_token(request).and_then(|secret| SecretKind::Session.digest_of(secret));
    match digest.and_then(|digest| app.access.credentials.get(&digest)) {
        Some(session) => app.hub.people().change(&session.owner, PersonChange::EndSession(session.digest)).await,
        None => Ok(()),
    }
}

async fn with_token(app: &App, request: &Parts, token: Option<&str>) -> Result<SetCookie, Problem> {
    let missing = || Invalid::new("token", r#"missing; send {"token":"..."}, or a name and a password"#);
    let (verifier, token) = app.access.verifier.as_ref().zip(token).ok_or_else(missing)?;
    // People paste the whole link.
    let token = token.rsplit("#token=").next().unwrap_or(token).trim();
    if token.len() > TOKEN_BYTES {
        return Err(Invalid::limit("token", format!("over the limit of {TOKEN_BYTES} bytes for a cookie")).into());
    } else if SecretKind::Key.digest_of(token).is_some() {
        return Err(unauthorized("a key is for scripts, and does not sign a browser in".into()));
    }
    verifier.prepare(token).await;
    let expires = verifier.verify(token).map_err(unauthorized)?.expires;
    let seconds = expires.map_or(0, |end| end.saturating_duration_since(Instant::now()).as_secs() + 1);
    Ok(cookie::of_session(app, request, token, seconds))
}

async fn with_password(app: &App, request: &Parts, name: &str, password: String) -> Result<Vec<SetCookie>, Problem> {
    let wrong = || Problem::new(StatusCode::UNAUTHORIZED, "the name or the password is wrong");
    let name = UserName::parse(name).unwrap_or_else(|_| UserName::removed());
    app.catch_up().await;
    let person = app.hub.people().get(&name).ok().filter(|person| !person.is_disabled);
    let device = sent_device(request).map(|(_, digest)| digest);
    let device = device.filter(|device| person.as_ref().is_some_and(|person| person.devices.contains(device)));
    let is_right = is_password_of(app, request, &name, person.as_deref(), device, password).await?;
    let person = person.filter(|_| is_right).ok_or_else(wrong)?;
    start_session(app, request, &name, Proof::Password(person.password_number)).await.map_err(|error| match error {
        PublishError::Invalid(_) => wrong(),
        other => other.into(),
    })
}

/// Counts as a guess. `device` is one that the person is known to use.
pub(super) async fn is_password_of(
    app: &App,
    request: &Parts,
    name: &UserName,
    person: Option<&Person>,
    device: Option<Digest>,
    password: String,
) -> Result<bool, Problem> {
    let (accounts, address) = (&app.accounts, app.access.client_address(request));
    let attempt = accounts.guesses.attempt(name.as_str(), address, device, Instant::now()).map_err(|wait| {
        let seconds = u16::try_from(wait.as_secs() + 1).unwrap_or(u16::MAX);
        Problem::new(StatusCode::TOO_MANY_REQUESTS, format!("too many wrong tries; wait {seconds} seconds"))
            .retry_after(seconds)
    })?;
    tokio::time::sleep(attempt.wait).await;
    let known = person.and_then(|person| person.password_hash.clone());
    let verdict = accounts.passwords.verify(password, known, device.is_none()).await;
    if !matches!(verdict, Ok(false)) {
        accounts.guesses.refund(attempt);
    }
    verdict
}

async fn with_link(app: &App, request: &Parts, link: &str, password: String) -> Result<Vec<SetCookie>, Problem> {
    let spent =
        || Problem::new(StatusCode::UNAUTHORIZED, "the link has been used or has expired; ask an admin for a new one");
    let digest = SecretKind::Link.digest_of(link.trim()).ok_or_else(spent)?;
    app.catch_up().await;
    let is_fresh = |person: &Arc<Person>| person.link.is_some_and(|link| Timestamp::now() < link.expires);
    let person = app.hub.people().with_link(digest).filter(is_fresh).ok_or_else(spent)?;
    let hash = app.accounts.passwords.hash_new(password).await?;
    start_session(app, request, &person.name, Proof::Link(digest, hash)).await.map_err(|error| match error {
        PublishError::Invalid(_) => spent(),
        other => other.into(),
    })
}

fn sent_device(request: &Parts) -> Option<(String, Digest)> {
    let secret = credentials::cookie(request, DEVICE_COOKIE)?;
    let is_plain = secret.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    Some((secret.into(), SecretKind::Device.digest_of(secret).filter(|_| is_plain)?))
}

pub(super) async fn start_session(
    app: &App,
    request: &Parts,
    name: &UserName,
    proof: Proof,
) -> Result<Vec<SetCookie>, PublishError> {
    let ((secret, digest), created) = (SecretKind::Session.generate(), Timestamp::now());
    let is_by_provider = matches!(proof, Proof::Provider(_));
    let session = UserSession {
        digest,
        created,
        expires: created + if is_by_provider { PROVIDER_SESSION_LIFE } else { SESSION_LIFE },
        address: app.access.client_address(request).map(|address| address.to_string()),
        device: describe_device(request::header_text(&request.headers, header::USER_AGENT).unwrap_or_default()),
    };
    let (device_secret, device) = sent_device(request).unwrap_or_else(|| SecretKind::Device.generate());
    let change = PersonChange::SignIn { proof, session, device: (!is_by_provider).then_some(device) };
    app.hub.acting_as(Some(Author::person(name, created))).people().change(name, change).await?;

    let mut cookies = vec![cookie::of_session(app, request, &secret, FOR_GOOD)];
    let of_device = cookie::for_path(app, request, "/session", (DEVICE_COOKIE, &device_secret), FOR_GOOD);
    cookies.extend((!is_by_provider).then_some(of_device));
    Ok(cookies)
}

/// At most once a day, and without making the page wait.
#[cfg(feature = "ssr")]
pub fn renew(app: &App, caller: &crate::http::Caller, person: &Person) {
    let until = Timestamp::now() + SESSION_LIFE;
    let session = caller.credential.as_ref().filter(|credential| credential.key.is_none() && person.identity.is_none());
    let is_due = |end: Timestamp| until.duration_since(end) > SignedDuration::from_hours(24);
    if let Some(session) = session.filter(|session| session.expires.is_some_and(is_due)).cloned() {
        let hub = app.hub.clone();
        tokio::spawn(
            async move { hub.people().change(&session.owner, PersonChange::Renew(session.digest, until)).await },
        );
    }
}

/// Just enough for people to tell their sessions apart. Each browser names those that it descends from too.
fn describe_device(agent: &str) -> String {
    let first =
        |known: &[(&str, &'static str)]| known.iter().find(|(mark, _)| agent.contains(mark)).map(|(_, name)| *name);
    let browser = first(&[
        ("Edg", "Edge"),
        ("Firefox/", "Firefox"),
        ("Chrome/", "Chrome"),
        ("Safari/", "Safari"),
        ("curl/", "curl"),
    ]);
    let system = first(&[
        ("iPhone", "iPhone"),
        ("iPad", "iPad"),
        ("Android", "Android"),
        ("Windows", "Windows"),
        ("Mac OS", "macOS"),
        ("Linux", "Linux"),
    ]);
    format!("{}{}", browser.unwrap_or("A program"), system.map(|system| format!(" on {system}")).unwrap_or_default())
}
