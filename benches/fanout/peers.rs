//! The two peers that are written here: plain axum, and bare sockets as the limit.

use std::{
    convert::Infallible,
    io::{BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
};

use axum::{
    Router,
    extract::State,
    response::sse::{Event, Sse},
    routing::{get, post},
    serve::ListenerExt,
};
use futures_util::{Stream, stream};
use tokio::sync::broadcast::{self, Sender};

use crate::Outcome;

pub fn serve(name: &str, port: u16) -> Outcome<()> {
    if name == "axum" { plain_axum(port) } else { bare(port) }
}

/// `Sse` over a broadcast channel with room for every event, so that no subscriber lags.
#[tokio::main(flavor = "current_thread")]
async fn plain_axum(port: u16) -> Outcome<()> {
    async fn subscribe(State(events): State<Sender<String>>) -> Sse<impl Stream<Item = Result<Event, Infallible>>> {
        Sse::new(stream::unfold(events.subscribe(), async |mut events| {
            Some((Ok(Event::default().event("stock").data(events.recv().await.ok()?)), events))
        }))
    }
    let publish = async |State(events): State<Sender<String>>, body: String| drop(events.send(body));
    let app =
        Router::new().route("/sub", get(subscribe)).route("/pub", post(publish)).with_state(broadcast::channel(8192).0);
    let socket = tokio::net::TcpSocket::new_v4()?;
    socket.bind(([127, 0, 0, 1], port).into())?;
    Ok(axum::serve(socket.listen(4096)?.tap_io(|stream| drop(stream.set_nodelay(true))), app).await?)
}

/// No HTTP stack: takes subscribers until the publisher comes, then writes all that is pending to each at once.
fn bare(port: u16) -> Outcome<()> {
    let mut subscribers = Vec::new();
    for socket in TcpListener::bind(("127.0.0.1", port))?.incoming() {
        let (mut socket, mut start) = (socket?, [0; 1]);
        socket.set_nodelay(true)?;
        match socket.peek(&mut start)? {
            1 if &start == b"P" => return relay(&socket, &mut subscribers),
            1 if socket.read(&mut [0; 1024])? > 0 => socket.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?,
            _ => continue,
        }
        subscribers.push(socket);
    }
    Ok(())
}

fn relay(mut publisher: &TcpStream, subscribers: &mut [TcpStream]) -> Outcome<()> {
    let mut requests = BufReader::with_capacity(4 << 20, publisher);
    let (mut pending, mut answers, mut line) = (Vec::new(), Vec::new(), String::new());
    while requests.read_line(&mut line).is_ok_and(|count| count > 0) {
        // A body is one line of JSON.
        if line.starts_with('{') {
            write!(pending, "event: stock\ndata: {line}\n")?;
            answers.extend(b"HTTP/1.1 200 OK\r\ncontent-length: 0\r\n\r\n");
            publisher.set_nonblocking(true)?;
            let more = requests.fill_buf().is_ok_and(|waiting| !waiting.is_empty());
            publisher.set_nonblocking(false)?;
            if !more {
                publisher.write_all(&std::mem::take(&mut answers))?;
                subscribers.iter_mut().try_for_each(|subscriber| subscriber.write_all(&pending))?;
                pending.clear();
            }
        }
        line.clear();
    }
    Ok(())
}
