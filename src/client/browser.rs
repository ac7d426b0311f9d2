//! Drives a [`Follower`] with the browser's `fetch`, reading the body as a stream.

use std::{pin::pin, time::Duration};

use futures_util::future::{Either, select};
use gloo_net::http::{Request, Response};
use gloo_timers::future::sleep;
use js_sys::{Date, Math, Uint8Array};
use tickwire_model::{
    event,
    sse::{self, Event},
};
use wasm_bindgen::JsCast;
use wasm_bindgen_futures::JsFuture;
use web_sys::{AbortController, ReadableStreamDefaultReader, ReadableStreamReadResult};

use super::{Follower, Interruption, Next, REFUSAL_BYTES, Stop, Target};

/// How often a silent stream looks up, and how long one that takes turns stays away.
const BEAT: Duration = Duration::from_millis(400);
const SLICE_BYTES: usize = 16 << 10;
/// After this much parsing in a row, the page gets a turn.
const BUSY_MILLIS: f64 = 10.0;

pub enum Update {
    Connected,
    Events(Vec<Event>),
    Reconnecting(String),
    Stopped(Stop),
}

/// Aborts the request when it goes out of scope, however that comes about.
struct Abort(AbortController);

impl Drop for Abort {
    fn drop(&mut self) {
        self.0.abort();
    }
}

/// Follows a stream until it stops or the future is dropped.
///
/// While `may_hold` is false it takes turns: it reads up to `synced`, lets the connection go, and
/// soon resumes from its last id, which loses nothing.
pub async fn follow(
    last_id: String,
    target: impl Fn() -> Target,
    may_hold: impl Fn() -> bool,
    mut tell: impl FnMut(Update),
) {
    let mut follower = Follower::new(last_id);
    loop {
        let wait = match attempt(&mut follower, &target(), &may_hold, &mut tell).await {
            Ok(()) => {
                follower.release();
                BEAT
            }
            Err(interruption) => match follower.interrupted(interruption, Math::random()) {
                Next::Stop(stop) => return tell(Update::Stopped(stop)),
                Next::Retry { after, cause } => {
                    tell(Update::Reconnecting(cause));
                    after
                }
            },
        };
        sleep(wait).await;
    }
}

async fn attempt(
    follower: &mut Follower,
    target: &Target,
    may_hold: &dyn Fn() -> bool,
    tell: &mut dyn FnMut(Update),
) -> Result<(), Interruption> {
    let lost = || Interruption::Dropped("the connection was lost".into());
    let abort = Abort(AbortController::new().map_err(|_| lost())?);
    let response = within(follower.response_timeout(), open(follower, target, &abort)).await.ok_or_else(lost)??;
    let reader: ReadableStreamDefaultReader = response.body().ok_or_else(lost)?.get_reader().unchecked_into();
    tell(Update::Connected);

    let (mut synced, mut busy) = (false, 0.0);
    while !synced || may_hold() {
        let (mut read, since) = (JsFuture::from(reader.read()), Date::now());
        let piece: ReadableStreamReadResult = loop {
            match within(BEAT, &mut read).await {
                Some(piece) => break piece.map_err(|_| lost())?.unchecked_into(),
                None if synced && !may_hold() => return Ok(()),
                None if Date::now() - since < follower.silence_timeout().as_millis() as f64 => {}
                None => return Err(Interruption::Dropped("the connection went silent".into())),
            }
        };
        if piece.get_done() == Some(true) {
            return Err(Interruption::Dropped("the server closed the connection".into()));
        }
        for slice in Uint8Array::new(&piece.get_value()).to_vec().chunks(SLICE_BYTES) {
            let (began, mut events) = (Date::now(), Vec::new());
            let outcome = follower.receive(slice, &mut events);
            synced |= events.iter().any(|event| event.name == event::SYNCED);
            tell(Update::Events(events));
            outcome?;
            busy += Date::now() - began;
            // A hidden tab has nothing to draw, and its timers are slowed to a crawl.
            if busy > BUSY_MILLIS
                && web_sys::window().and_then(|window| window.document()).is_some_and(|page| !page.hidden())
            {
                sleep(Duration::ZERO).await;
                busy = 0.0;
            }
        }
    }
    Ok(())
}

async fn open(follower: &Follower, target: &Target, abort: &Abort) -> Result<Response, Interruption> {
    let request = if target.body.is_some() {
        Request::post(&target.url).header("content-type", "application/json")
    } else {
        Request::get(&target.url)
    };
    let mut request = request.header("accept", sse::CONTENT_TYPE).abort_signal(Some(&abort.0.signal()));
    // A header holds bytes, which `fetch` takes as one character each.
    if let Some(id) = follower.last_id() {
        request = request.header("last-event-id", &id.bytes().map(char::from).collect::<String>());
    }
    let request = match &target.body {
        Some(body) => request.body(body.as_str()),
        None => request.build(),
    };
    let request = request.map_err(|_| Interruption::Stopped(Stop::Unreadable("that is not a URL".into())))?;
    let response = request.send().await.map_err(|_| Interruption::Dropped("the server cannot be reached".into()))?;
    let (status, content_type) = (response.status(), response.headers().get("content-type").unwrap_or_default());
    if Follower::accepts(status, &content_type) {
        return Ok(response);
    }
    let explains = content_type.contains("json") && status != 200;
    let body = if explains { response.binary().await.unwrap_or_default() } else { Vec::new() };
    Err(Follower::refusal(status, &content_type, &body[..body.len().min(REFUSAL_BYTES)]))
}

async fn within<T>(limit: Duration, work: impl Future<Output = T>) -> Option<T> {
    match select(pin!(work), sleep(limit)).await {
        Either::Left((value, _)) => Some(value),
        Either::Right(_) => None,
    }
}
