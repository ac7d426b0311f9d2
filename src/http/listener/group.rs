//! Pipelined POSTs that differ only in their body and idempotency key, and so can go through the router as one.
//!
//! Only the plainest framing is read here. Whatever else comes is left for hyper to serve or to refuse.

use std::{convert::Infallible, ops::Range};

use axum::{
    body::{Body, to_bytes},
    http::{HeaderValue, Request, Response, Uri},
    response::{IntoResponse, IntoResponseParts, ResponseParts},
};
use bytes::Bytes;

/// No answer waits for more requests than these.
const MOST_MEMBERS: usize = 256;
const MOST_HEADERS: usize = 32;
const ANSWER_BYTES: usize = 64 << 10;

/// Marks a response of a route that can answer a [`Group`]. It has read the request to its end.
#[derive(Clone)]
pub struct TakesGroups;

/// A request's extension: the requests that it stands for, in their order.
///
/// The route either responds with [`Answers`], or has done nothing at all.
#[derive(Clone)]
pub struct Group(pub Vec<Member>);

#[derive(Clone)]
pub struct Member {
    pub key: Option<HeaderValue>,
    pub body: Bytes,
}

/// One for each member of a group. Each is sent with the headers that middleware adds to the whole.
#[derive(Clone)]
pub struct Answers(pub(super) Vec<Response<Bytes>>);

impl IntoResponseParts for TakesGroups {
    type Error = Infallible;

    fn into_response_parts(self, mut parts: ResponseParts) -> Result<ResponseParts, Infallible> {
        parts.extensions_mut().insert(self);
        Ok(parts)
    }
}

impl Answers {
    pub async fn of(responses: impl ExactSizeIterator<Item = Response<Body>>) -> Self {
        let mut answers = Vec::with_capacity(responses.len());
        for response in responses {
            let (parts, body) = response.into_parts();
            answers.push(Response::from_parts(parts, to_bytes(body, ANSWER_BYTES).await.unwrap_or_default()));
        }
        Self(answers)
    }
}

impl IntoResponse for Answers {
    fn into_response(self) -> Response<Body> {
        let mut response = Response::default();
        response.extensions_mut().insert(self);
        response
    }
}

/// The group at the start of `bytes` as one request, and how many of the bytes it takes.
pub fn read(bytes: &[u8], target: &Uri) -> Option<(Request<Body>, usize)> {
    let first = Post::at(bytes, 0).filter(|post| target == post.target)?;
    let next = |post: &Post<'_>| Post::at(bytes, post.body.end).filter(|next| next.is_like(post));
    let posts: Vec<_> = std::iter::successors(Some(first), next).take(MOST_MEMBERS).collect();
    let length = posts.last()?.body.end;
    let taken = Bytes::copy_from_slice(&bytes[..length]);
    let member = |post: &Post<'_>| Member { key: post.key.clone(), body: taken.slice(post.body.clone()) };

    let request = Request::post(target).extension(Group(posts.iter().map(member).collect()));
    let request = posts[0].headers.iter().fold(request, |request, header| request.header(header.name, header.value));
    Some((request.body(Body::empty()).ok()?, length))
}

/// A whole request, after which its connection stays open.
struct Post<'a> {
    target: &'a str,
    /// But for the length and the key.
    headers: Vec<httparse::Header<'a>>,
    key: Option<HeaderValue>,
    body: Range<usize>,
}

impl<'a> Post<'a> {
    fn at(bytes: &'a [u8], start: usize) -> Option<Self> {
        let mut room = [httparse::EMPTY_HEADER; MOST_HEADERS];
        let mut head = httparse::Request::new(&mut room);
        let httparse::Status::Complete(head_bytes) = head.parse(&bytes[start..]).ok()? else { return None };
        if (head.method, head.version) != (Some("POST"), Some(1)) {
            return None;
        }
        let (mut headers, mut key, mut length) = (Vec::new(), None, None);
        for header in head.headers {
            let is = |name| header.name.eq_ignore_ascii_case(name);
            let is_unusual = if is("content-length") {
                length.replace(digits(header.value)?).is_some()
            } else if is("idempotency-key") {
                key.replace(HeaderValue::from_bytes(header.value).ok()?).is_some()
            } else {
                headers.push(*header);
                needs_hyper(header.name, header.value)
            };
            if is_unusual {
                return None;
            }
        }
        let body = start + head_bytes;
        let end = body.checked_add(length?).filter(|end| *end <= bytes.len())?;
        Some(Self { target: head.path?, headers, key, body: body..end })
    }

    fn is_like(&self, other: &Post<'_>) -> bool {
        self.target == other.target && self.headers == other.headers
    }
}

/// Whether a header asks for more than an answer on a connection that stays open.
pub fn needs_hyper(name: &str, value: &[u8]) -> bool {
    let is = |known| name.eq_ignore_ascii_case(known);
    ["transfer-encoding", "expect", "upgrade"].into_iter().any(is)
        || (is("connection") && !value.eq_ignore_ascii_case(b"keep-alive"))
}

/// `parse` alone would take a sign too.
fn digits(text: &[u8]) -> Option<usize> {
    str::from_utf8(text).ok().filter(|_| text.iter().all(u8::is_ascii_digit))?.parse().ok()
}
