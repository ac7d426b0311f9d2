//! `tickwire tail`. `end2end` tries it on a server that others wrote.

use std::{
    io::{BufRead, BufReader, Read},
    process::Stdio,
};

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpListener,
    task::JoinHandle,
};

use crate::support::*;

const STREAM: &str = "HTTP/1.0 200 OK\r\ncontent-type: text/event-stream;charset=latin1\r\n\r\n";

/// Gives one answer to each connection, and returns the requests. An answer that ends in `…` is left open.
async fn scripted(answers: Vec<String>) -> (String, JoinHandle<Vec<String>>) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}/feed", listener.local_addr().unwrap());
    let serve = async move {
        let (mut requests, mut open) = (Vec::new(), Vec::new());
        for answer in answers {
            let (mut socket, mut request) = (listener.accept().await.unwrap().0, Vec::new());
            while !request.ends_with(if request.starts_with(b"POST") { b"}" } else { b"\r\n\r\n" }) {
                socket.read_buf(&mut request).await.unwrap();
            }
            socket.write_all(answer.as_bytes()).await.unwrap();
            requests.push(String::from_utf8(request).unwrap());
            open.extend(answer.ends_with('…').then_some(socket));
        }
        requests
    };
    (url, tokio::spawn(serve))
}

#[tokio::test]
async fn it_resumes_through_drops_silence_errors_and_redirects_until_204() {
    let (url, requests) = scripted(vec![
        format!("{STREAM}retry: 10\rid: 1\rdata: é\r\rid: 2\ndata: cut"),
        "HTTP/1.0 503 Busy\r\n\r\n".into(),
        format!("{STREAM}id: 2\nevent: b\ndata: x\ndata: y\n\n: …"),
        "HTTP/1.0 307 Moved\r\nlocation: /moved\r\n\r\n".into(),
        "HTTP/1.0 204 No Content\r\n\r\n".into(),
    ])
    .await;
    let (ok, out, notes) = finish(tickwire(&[
        "tail",
        &url,
        "--json",
        "--data={}",
        "-H",
        "X-Team: a",
        "--last-event-id=0",
        "--timeout=1s",
    ]))
    .await;
    assert!(ok && notes.contains("silent for 1s"), "{notes}");
    assert_eq!(
        out,
        "{\"id\":\"1\",\"event\":\"message\",\"data\":\"é\"}\n{\"id\":\"2\",\"event\":\"b\",\"data\":\"x\\ny\"}\n"
    );
    for (request, (path, id)) in
        requests.await.unwrap().iter().zip([("feed", 0), ("feed", 1), ("feed", 1), ("feed", 2), ("moved", 2)])
    {
        [format!("POST /{path} "), format!("last-event-id: {id}\r\n"), "x-team: a\r\n".into()]
            .iter()
            .for_each(|part| assert_has(request, part));
    }
}

#[tokio::test]
async fn what_is_no_stream_is_explained() {
    let (url, _) = scripted(vec!["HTTP/1.0 200 OK\r\ncontent-type: text/html\r\n\r\n<p>".into()]).await;
    assert_has(&refusal(&["tail", &url]).await, "its type is \"text/html\"");
    let server = Server::start(&[]).await;
    assert_has(&refusal(&["tail", &server.url("/stocks/sse?typo=1")]).await, "400: typo: unknown key");
}

#[tokio::test]
async fn published_text_cannot_steer_the_terminal() {
    for mode in [&["--json"][..], &[]] {
        let stream =
            format!("{STREAM}retry: 1\nid: \u{9b}1\nevent: \u{1b}[2J\ndata: \u{1b}]0;title\u{7}\u{9b}31m\u{7f}\n\n");
        let (url, _) = scripted(vec![stream, "HTTP/1.0 204 No Content\r\n\r\n".into()]).await;
        let (ok, out, _) = finish(tickwire(&[&["tail", &url], mode].concat())).await;
        assert!(ok && out.contains("title") && !out.trim_end().contains(char::is_control), "{out:?}");
    }
}

#[tokio::test]
async fn quotes_are_readable_and_a_closed_pipe_ends_it_quietly() {
    let server = Server::start(&["--heartbeat=20ms"]).await;
    server.publish(json!({"symbol": "AAPL", "price": "252.88", "prev_close": "252.57"})).await;
    let mut command = tickwire(&["tail", &server.url("/stocks/sse")]);
    let mut tail =
        Process(command.env("CLICOLOR_FORCE", "1").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap());
    let line = BufReader::new(tail.0.stdout.take().unwrap()).lines().nth(1).unwrap().unwrap();
    ["AAPL", "252.88", "\u{1b}[32m", "+0.31", "+0.12%"].iter().for_each(|part| assert_has(&line, part));

    assert!(eventually("tail to end", async || tail.0.try_wait().unwrap()).await.success());
    assert_eq!(tail.0.stderr.take().unwrap().read(&mut [0]).unwrap(), 0);
}
