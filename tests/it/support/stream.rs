//! A reader of streams that shares no code with the product's.

use reqwest::{RequestBuilder, Response};

use super::*;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Event {
    pub id: Option<String>,
    pub name: String,
    pub data: String,
    pub retry: Option<u64>,
}

impl Event {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.data).unwrap()
    }

    pub fn price(&self) -> u64 {
        self.data
            .split("\"price\":\"")
            .nth(1)
            .and_then(|rest| rest.split('"').next()?.parse().ok())
            .unwrap_or_else(|| panic!("{self:?}"))
    }

    /// `AAPL=1` for a quote, `gap:slow` for an event with a reason, and otherwise its name.
    pub fn brief(&self) -> String {
        let data = serde_json::from_str(&self.data).unwrap_or(Value::Null);
        match ["symbol", "price", "reason"].map(|key| data[key].as_str()) {
            [Some(symbol), Some(price), _] => format!("{symbol}={price}"),
            [Some(detail), ..] | [.., Some(detail)] => format!("{}:{detail}", self.name),
            _ => self.name.clone(),
        }
    }
}

pub struct Stream {
    response: Response,
    bytes: Vec<u8>,
    taken: usize,
    pub last_id: String,
}

impl From<Response> for Stream {
    fn from(response: Response) -> Self {
        assert_eq!(
            (response.status().as_u16(), response.headers()["content-type"].to_str().unwrap()),
            (200, "text/event-stream")
        );
        Self { response, bytes: Vec::new(), taken: 0, last_id: String::new() }
    }
}

impl Stream {
    pub async fn open(request: RequestBuilder) -> Self {
        request.send().await.unwrap().into()
    }

    /// None at the end, clean or not.
    pub async fn try_next(&mut self) -> Option<Event> {
        loop {
            let waiting = &self.bytes[self.taken..];
            let Some(end) = memchr::memmem::find(waiting, b"\n\n") else {
                self.bytes.drain(..std::mem::take(&mut self.taken));
                self.bytes
                    .extend(tokio::time::timeout(PATIENCE, self.response.chunk()).await.expect("an event").ok()??);
                continue;
            };
            let (mut event, mut lines) = (Event { name: "message".into(), ..Event::default() }, Vec::new());
            for (field, value) in
                str::from_utf8(&waiting[..end]).unwrap().split('\n').filter_map(|line| line.split_once(": "))
            {
                match field {
                    "id" => event.id = Some(value.into()),
                    "event" => event.name = value.into(),
                    "retry" => event.retry = value.parse().ok(),
                    "data" => lines.push(value),
                    _ => assert_eq!(field, ""),
                }
            }
            event.data = lines.join("\n");
            self.taken += end + 2;
            self.last_id = event.id.clone().unwrap_or(std::mem::take(&mut self.last_id));
            return Some(event);
        }
    }

    pub async fn next(&mut self) -> Event {
        self.try_next().await.expect("the stream to go on")
    }

    /// The events up to the first with this name or brief form, that one included.
    pub async fn through(&mut self, last: &str) -> Vec<Event> {
        let mut events = vec![self.next().await];
        while events
            .last()
            .is_some_and(|event| event.name != last && (!last.contains([':', '=']) || event.brief() != last))
        {
            events.push(self.next().await);
        }
        events
    }

    /// The same, in brief.
    pub async fn story(&mut self, last: &str) -> String {
        self.through(last).await.iter().map(Event::brief).collect::<Vec<_>>().join(" ")
    }

    pub async fn find(&mut self, name: &str) -> Event {
        self.through(name).await.pop().unwrap()
    }
}
