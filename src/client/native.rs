//! Drives a [`Follower`] with reqwest.

use std::time::Duration;

use reqwest::{
    Client, Response,
    header::{self, HeaderMap, HeaderName, HeaderValue},
};
use tickwire_model::{
    invalid::root_cause,
    sse::{self, Event},
};
use tokio::time::{sleep, timeout};

use super::{Follower, Interruption, Next, REFUSAL_BYTES, Stop, Target};

pub enum Update {
    Connected,
    Events(Vec<Event>),
    Reconnecting { after: Duration, cause: String },
    Stopped(Stop),
}

pub struct Subscriber {
    client: Client,
    target: Target,
    follower: Follower,
    /// Overrides the follower's own timeout.
    silence: Option<Duration>,
    response: Option<Response>,
    interruption: Option<Interruption>,
    wait: Duration,
}

impl Subscriber {
    pub fn new(client: Client, target: Target, last_id: String, silence: Option<Duration>) -> Self {
        let follower = Follower::new(last_id);
        Self { client, target, follower, silence, response: None, interruption: None, wait: Duration::ZERO }
    }

    pub async fn next(&mut self) -> Update {
        let outcome = match (self.interruption.take(), self.response.take()) {
            (Some(interruption), _) => Err(interruption),
            (None, Some(response)) => self.read(response).await.map(Update::Events),
            (None, None) => self.connect().await.map(|()| Update::Connected),
        };
        outcome.unwrap_or_else(|interruption| match self.follower.interrupted(interruption, fastrand::f64()) {
            Next::Stop(stop) => Update::Stopped(stop),
            Next::Retry { after, cause } => {
                self.wait = after;
                Update::Reconnecting { after, cause }
            }
        })
    }

    async fn connect(&mut self) -> Result<(), Interruption> {
        sleep(self.wait).await;
        let request = match &self.target.body {
            Some(body) => self.client.post(&self.target.url).body(body.clone()),
            None => self.client.get(&self.target.url),
        };
        let patience = self.silence.unwrap_or(self.follower.response_timeout());
        let mut response = within(patience, request.headers(self.headers()?).send()).await?;

        let status = response.status().as_u16();
        let content_type = response.headers().get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok());
        let content_type = content_type.unwrap_or_default().to_owned();
        if !Follower::accepts(status, &content_type) {
            let mut body = Vec::new();
            while status != 200
                && body.len() < REFUSAL_BYTES
                && let Ok(Some(chunk)) = within(patience, response.chunk()).await
            {
                body.extend(chunk);
            }
            return Err(Follower::refusal(status, &content_type, &body));
        }
        self.response = Some(response);
        Ok(())
    }

    fn headers(&self) -> Result<HeaderMap, Interruption> {
        let defaults = [("accept", sse::CONTENT_TYPE), ("cache-control", "no-cache")].into_iter();
        let body_type = self.target.body.as_ref().map(|_| ("content-type", "application/json"));
        let own = self.target.headers.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let last_id = self.follower.last_id().map(|id| ("last-event-id", id));
        let mut headers = HeaderMap::new();
        for (name, value) in defaults.chain(body_type).chain(own).chain(last_id) {
            let (Ok(name), Ok(value)) = (HeaderName::try_from(name), HeaderValue::from_bytes(value.as_bytes())) else {
                return Err(Interruption::Stopped(Stop::Unreadable(format!("the header {name:?} cannot be sent"))));
            };
            headers.insert(name, value);
        }
        Ok(headers)
    }

    async fn read(&mut self, mut response: Response) -> Result<Vec<Event>, Interruption> {
        let patience = self.silence.unwrap_or(self.follower.silence_timeout());
        let chunk = within(patience, response.chunk()).await?;
        let chunk = chunk.ok_or_else(|| Interruption::Dropped("the server closed the connection".into()))?;
        let mut events = Vec::new();
        self.interruption = self.follower.receive(&chunk, &mut events).err();
        self.response = Some(response);
        Ok(events)
    }
}

async fn within<T>(patience: Duration, step: impl Future<Output = reqwest::Result<T>>) -> Result<T, Interruption> {
    match timeout(patience, step).await {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(error)) if error.is_builder() || error.is_redirect() || root_cause(&error).contains("certificate") => {
            Err(Interruption::Stopped(Stop::Unreadable(root_cause(&error))))
        }
        Ok(Err(error)) => Err(Interruption::Dropped(root_cause(&error))),
        Err(_) => Err(Interruption::Dropped(format!("silent for {}", humantime::format_duration(patience)))),
    }
}
