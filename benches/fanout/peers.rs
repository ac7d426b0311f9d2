//! The two peers that are written here: plain axum, and bare sockets as the limit.

use std::{
    convert::Infallible,
    io::{BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    sync::{Arc, mpsc},
    thread,
};

use axum::{
    Router,
    extract::State,
    response::sse::{Event, Sse},
    routing::{get, post},
    serve::ListenerExt,
};
use futures_util::{Stream, stream};
use parking_lot::Mutex;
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

/// No HTTP stack: a thread for each publisher, and one that writes all that is pending to each subscriber at once.
fn bare(port: u16) -> Outcome<()> {
    let (events, arrived) = mpsc::channel::<String>();
    let subscribers = Arc::new(Mutex::new(Vec::<TcpStream>::new()));
    let receivers = subscribers.clone();
    thread::spawn(move || {
        while let Ok(first) = arrived.recv() {
            let pending: String = [first].into_iter().chain(arrived.try_iter()).collect();
            receivers.lock().retain_mut(|subscriber| subscriber.write_all(pending.as_bytes()).is_ok());
        }
    });
    for socket in TcpListener::bind(("127.0.0.1", port))?.incoming() {
        let (mut socket, mut start, events) = (socket?, [0; 1], events.clone());
        socket.set_nodelay(true)?;
        match socket.peek(&mut start)? {
            1 if &start == b"P" => drop(thread::spawn(move || take_events(&socket, &events))),
            1 if socket.read(&mut [0; 1024])? > 0 => {
                socket.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
                subscribers.lock().push(socket);
            }
            _ => {}
        }
    }
    Ok(())
}

fn take_events(mut publisher: &TcpStream, events: &mpsc::Sender<String>) -> Outcome<()> {
    for line in BufReader::new(publisher).lines() {
        // A body is one line of JSON.
        if let Some(body) = Some(line?).filter(|line| line.starts_with('{')) {
            events.send(format!("event: stock\ndata: {body}\n\n"))?;
            publisher.write_all(b"HTTP/1.1 200 OK\r\ncontent-length: 0\r\n\r\n")?;
        }
    }
    Ok(())
}
