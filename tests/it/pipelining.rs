//! Publishes that are sent ahead of their answers.

use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    net::TcpStream,
    time::timeout,
};

use crate::support::*;

struct Publisher {
    socket: BufReader<TcpStream>,
    token: String,
}

struct Answer {
    status: u16,
    /// Sorted, without the status line and the date.
    headers: Vec<String>,
    body: Value,
}

fn tick(price: u64) -> String {
    json!({"symbol": "A", "price": price}).to_string()
}

fn post(token: &str, headers: &str, body: &str) -> String {
    let length = body.len();
    format!(
        "POST /stocks HTTP/1.1\r\nhost: localhost\r\nauthorization: Bearer {token}\r\n{headers}content-length: {length}\r\n\r\n{body}"
    )
}

impl Publisher {
    async fn open(server: &Server) -> Self {
        Self { socket: BufReader::new(server.raw("").await), token: token(&["--scope=publish", "--symbols=A"]) }
    }

    fn post(&self, headers: &str, body: &str) -> String {
        post(&self.token, headers, body)
    }

    fn ticks(&self, prices: std::ops::Range<u64>) -> String {
        prices.map(|price| self.post("", &tick(price))).collect()
    }

    async fn send(&mut self, requests: &[String]) {
        self.socket.write_all(requests.concat().as_bytes()).await.unwrap();
    }

    async fn line(&mut self) -> String {
        let mut line = String::new();
        timeout(PATIENCE, self.socket.read_line(&mut line)).await.unwrap().unwrap();
        line.trim_end().into()
    }

    async fn answer(&mut self) -> Answer {
        let status = self.line().await.strip_prefix("HTTP/1.1 ").unwrap()[..3].parse().unwrap();
        let mut headers = Vec::new();
        while let Some(line) = Some(self.line().await).filter(|line| !line.is_empty()) {
            headers.extend(Some(line).filter(|line| !line.starts_with("date: ")));
        }
        headers.sort();
        let length = headers.iter().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
        let mut body = vec![0; length.unwrap_or(0)];
        self.socket.read_exact(&mut body).await.unwrap();
        Answer { status, headers, body: serde_json::from_slice(&body).unwrap_or_default() }
    }

    async fn answers(&mut self, count: usize) -> Vec<Answer> {
        let mut answers = Vec::new();
        for _ in 0..count {
            answers.push(self.answer().await);
        }
        answers
    }

    async fn statuses(&mut self, count: usize) -> Vec<u16> {
        self.answers(count).await.iter().map(|answer| answer.status).collect()
    }
}

on_every_log!(each_is_answered_in_order_with_its_own_id, each_stands_or_falls_alone);

async fn each_is_answered_in_order_with_its_own_id(server: &Server) {
    let (mut stream, mut publisher) = (server.live("/stocks/sse").await, Publisher::open(server).await);
    publisher.send(&[publisher.ticks(1..601)]).await;
    for (answer, price) in publisher.answers(600).await.into_iter().zip(1..) {
        let event = stream.find("stock").await;
        assert_eq!((answer.body, event.price()), (json!({"id": event.id, "accepted": 1}), price));
    }
}

async fn each_stands_or_falls_alone(server: &Server) {
    let (mut stream, mut publisher) = (server.live("/stocks/sse").await, Publisher::open(server).await);
    let keyed = |key: &str, price| publisher.post(&format!("idempotency-key: {key}\r\n"), &tick(price));
    let requests = [
        publisher.ticks(1..4),
        publisher.post("", "{"),
        keyed("k", 4),
        publisher.post("", r#"{"symbol": "B", "price": 99}"#),
        keyed("k", 4),
        keyed("k", 99),
        keyed(&"k".repeat(300), 99),
        post(&token(&["--scope=read"]), "", &tick(99)),
        publisher.ticks(5..8),
    ];
    publisher.send(&requests).await;
    let answers = publisher.answers(13).await;
    let statuses: Vec<_> = answers.iter().map(|answer| answer.status).collect();
    assert_eq!(statuses, [200, 200, 200, 400, 200, 403, 200, 422, 400, 403, 200, 200, 200]);
    assert_eq!(answers[4].body, answers[6].body);
    for price in 1..8 {
        assert_eq!(stream.find("stock").await.price(), price);
    }
}

#[tokio::test]
async fn they_outlive_a_kill() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    let mut publisher = Publisher::open(&server).await;
    let first = server.tick("A", 1).await;
    publisher.send(&[publisher.ticks(2..402)]).await;
    assert_eq!(publisher.statuses(400).await, [200; 400]);
    server.restart().await;
    let mut stream = server.resume("/stocks/sse", &first).await;
    for price in 2..402 {
        assert_eq!(stream.find("stock").await.price(), price);
    }
}

#[tokio::test]
async fn answers_have_the_headers_that_they_have_alone() {
    let server = Server::start(&["--cors-origin=https://site.example"]).await;
    server.publish(counted("A", 1..100)).await;
    let mut publisher = Publisher::open(&server).await;
    let pair = [tick(1), "{".into()].map(|body| publisher.post("origin: https://site.example\r\n", &body));
    let mut alone = Vec::new();
    for request in pair.chunks(1) {
        publisher.send(request).await;
        alone.push(publisher.answer().await.headers);
    }
    assert_has(&alone[1].concat(), "access-control-allow-origin: https://site.example");

    publisher.send(&[pair.concat().repeat(4)]).await;
    let together: Vec<_> = publisher.answers(8).await.into_iter().map(|answer| answer.headers).collect();
    assert_eq!(together, [&alone[..]; 4].concat());
}

#[tokio::test]
async fn any_other_request_may_come_between_them() {
    let server = Server::start(&[]).await;
    let mut publisher = Publisher::open(&server).await;
    let chunked = publisher.post("", "").replace("content-length: 0", "transfer-encoding: chunked");
    let requests = [
        publisher.ticks(1..5),
        "GET /stocks HTTP/1.1\r\nhost: localhost\r\n\r\n".into(),
        publisher.ticks(5..9),
        format!("{chunked}{:x}\r\n{}\r\n0\r\n\r\n", tick(9).len(), tick(9)),
        publisher.ticks(10..14),
        publisher.post("", &counted("A", 14..8000).to_string()),
        publisher.ticks(8000..8004),
        "GET /stocks/sse HTTP/1.1\r\nhost: localhost\r\n\r\n".into(),
    ];
    publisher.send(&requests).await;
    assert_eq!(publisher.statuses(4).await, [200; 4]);
    let snapshot = publisher.answer().await;
    assert_eq!((snapshot.status, &snapshot.body["quotes"][0]["price"]), (200, &json!("4")));
    assert_eq!(publisher.statuses(15).await, [200; 15]);
    while !publisher.line().await.contains(r#""price":"8003""#) {}
}

#[tokio::test]
async fn those_before_a_request_that_is_cut_anywhere_are_answered_at_once() {
    let server = Server::start(&[]).await;
    let mut publisher = Publisher::open(&server).await;
    let last = publisher.ticks(5..6);
    for (start, end) in (1..last.len()).map(|at| last.split_at(at)) {
        publisher.send(&[publisher.ticks(1..5), start.into()]).await;
        assert_eq!(publisher.statuses(4).await, [200; 4]);
        publisher.send(&[end.into()]).await;
        assert_eq!(publisher.statuses(1).await, [200]);
    }
}

#[tokio::test]
async fn a_doubtful_length_or_a_farewell_ends_the_connection() {
    let server = Server::start(&[]).await;
    for (from, to, status) in [
        ("content-length: ", "content-length: +", 400),
        ("content-length: ", "content-length: 1\r\ncontent-length: ", 400),
        ("content-length: ", "connection: close\r\ncontent-length: ", 200),
    ] {
        let mut publisher = Publisher::open(&server).await;
        let odd = publisher.ticks(4..5).replace(from, to);
        publisher.send(&[publisher.ticks(1..5), odd, publisher.ticks(5..7)]).await;
        assert_eq!(publisher.statuses(5).await, [200, 200, 200, 200, status]);
        assert_eq!((publisher.line().await, server.figures("A", "price").await), (String::new(), "4".into()));
    }
}

#[tokio::test]
async fn a_publisher_that_falls_silent_is_let_go() {
    let server = Server::start(&["--header-timeout=1s"]).await;
    let mut publisher = Publisher::open(&server).await;
    publisher.send(&[publisher.ticks(1..5), "POST /sto".into()]).await;
    assert_eq!(publisher.statuses(4).await, [200; 4]);
    assert_eq!(publisher.line().await, "");
}

#[tokio::test]
async fn a_client_that_half_closes_gets_its_answers() {
    let dir = tempfile::tempdir().unwrap();
    let server = Server::start(&[&data_dir(&dir)]).await;
    let mut publisher = Publisher::open(&server).await;
    publisher.send(&[publisher.ticks(1..4)]).await;
    publisher.socket.shutdown().await.unwrap();
    assert_eq!(publisher.statuses(3).await, [200; 3]);
}

#[tokio::test]
async fn a_stream_goes_on_for_a_client_that_half_closes_and_ends_for_one_that_leaves() {
    let server = Server::start(&["--compress-streams", "--heartbeat=1h"]).await;
    for encoding in ["identity", "gzip"] {
        let request = format!("GET /stocks/sse?limit=1 HTTP/1.0\r\naccept-encoding: {encoding}\r\n\r\n");
        let (mut staying, mut leaving) = (server.raw(&request).await, server.raw(&request).await);
        staying.shutdown().await.unwrap();
        server.await_streams(2).await;
        // With nothing unread, closing sends no reset, and so looks like the other's half-close.
        assert!(leaving.read(&mut [0; 8192]).await.unwrap() > 0);
        drop(leaving);
        server.await_streams(1).await;

        server.tick("A", 7).await;
        let mut response = Vec::new();
        staying.read_to_end(&mut response).await.unwrap();
        let body = &response[memchr::memmem::find(&response, b"\r\n\r\n").unwrap() + 4..];
        let text = match encoding {
            "gzip" => std::io::read_to_string(flate2::read::GzDecoder::new(body)).unwrap(),
            _ => String::from_utf8(body.into()).unwrap(),
        };
        assert_has(&text, r#""price":"7""#);
        assert_has(&text, r#"{"reason":"done"}"#);
    }
}
