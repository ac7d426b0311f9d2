//! What anonymous readers can cost a server with a full board.

use std::{
    io::{Read, Write},
    net::{SocketAddr, TcpStream},
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    thread::{self, sleep},
    time::{Duration, Instant},
};

use crate::{
    Figures, Outcome, Workload,
    extras::alone,
    servers::{Kind::Memory, Server},
};

const SYMBOLS: u32 = 50_000;
const ASKERS: usize = 4;

pub const ALL: &[Workload] = &[
    alone("reader-wildcards", |_| publishing_beside(&format!("/stocks?symbols={}", wildcards()))),
    alone("reader-pages", |_| publishing_beside(&format!("/?exclude={}&sort=volume", wildcards()))),
    alone("reader-unread", |_| unread()),
    alone("reader-streams", |_| streams()),
];

fn wildcards() -> String {
    (10..74).map(|number| format!("*{number}*Q*Z")).collect::<Vec<_>>().join(",")
}

fn full_board() -> Outcome<Server> {
    let server = Server::start(Memory, &[])?;
    let mut socket = TcpStream::connect(("127.0.0.1", server.port))?;
    for first in (0..SYMBOLS).step_by(10_000) {
        publish(&mut socket, &server.publication(first..first + 10_000, SYMBOLS))?;
    }
    // Its first candles are saved within this time, which takes memory too.
    sleep(Duration::from_secs(2));
    Ok(server)
}

pub fn publish(socket: &mut TcpStream, request: &str) -> Outcome<()> {
    socket.write_all(request.as_bytes())?;
    let (mut answer, mut buffer) = (Vec::new(), [0; 1024]);
    let count_of = |answer: &[u8], sign| answer.iter().filter(|byte| **byte == sign).count();
    while !answer.ends_with(b"}") || count_of(&answer, b'{') != count_of(&answer, b'}') {
        let count = socket.read(&mut buffer)?;
        answer.extend(buffer.get(..count).filter(|_| count > 0).ok_or("the server hung up")?);
    }
    if answer.starts_with(b"HTTP/1.1 20") { Ok(()) } else { Err(String::from_utf8_lossy(&answer).into()) }
}

/// The time that single publishes take while a few clients ask for `path` in a loop.
fn publishing_beside(path: &str) -> Outcome<Figures> {
    let (server, is_over) = (full_board()?, AtomicBool::new(false));
    let mut socket = TcpStream::connect(("127.0.0.1", server.port))?;
    let mut millis = thread::scope(|threads| {
        for _ in 0..ASKERS {
            threads
                .spawn(|| std::iter::repeat_with(|| server.get(path)).take_while(|_| !is_over.load(Relaxed)).count());
        }
        let time = |event: u32| {
            sleep(Duration::from_millis(5));
            let began = Instant::now();
            publish(&mut socket, &server.publication(event..event + 1, SYMBOLS))?;
            Ok(began.elapsed().as_secs_f64() * 1000.0)
        };
        let millis: Outcome<Vec<_>> = (0..500).map(time).collect();
        is_over.store(true, Relaxed);
        millis
    })?;
    millis.sort_by(f64::total_cmp);
    Ok(vec![("ms a publish, median", millis[millis.len() / 2]), ("ms a publish, slowest", millis[millis.len() - 1])])
}

/// The KiB that the server grows by for so many requests whose answers are never read.
fn growth(path: &str, count: usize) -> Outcome<f64> {
    let server = full_board()?;
    let before = server.resident_kib()?;
    let ask = |_| -> Outcome<TcpStream> {
        let socket = socket2::Socket::new(socket2::Domain::IPV4, socket2::Type::STREAM, None)?;
        socket.set_recv_buffer_size(16 << 10)?;
        socket.connect(&SocketAddr::from(([127, 0, 0, 1], server.port)).into())?;
        let mut socket = TcpStream::from(socket);
        socket.write_all(format!("GET {path} HTTP/1.1\r\nhost: localhost\r\n\r\n").as_bytes())?;
        socket.peek(&mut [0])?;
        Ok(socket)
    };
    let _open = (0..count).map(ask).collect::<Outcome<Vec<_>>>()?;
    sleep(Duration::from_secs(2));
    Ok(server.resident_kib()? - before)
}

fn unread() -> Outcome<Figures> {
    Ok(vec![
        ("MiB for 50 of /stocks", growth("/stocks", 50)? / 1024.0),
        ("MiB for 50 pages", growth("/", 50)? / 1024.0),
    ])
}

fn streams() -> Outcome<Figures> {
    let list = (0..2000).map(|symbol| format!("S{}", symbol * 25)).collect::<Vec<_>>().join(",");
    Ok(vec![
        ("KiB a stream of 2,000 symbols", growth(&format!("/stocks/sse?snapshot=never&symbols={list}"), 500)? / 500.0),
        ("KiB a stream stalled in its snapshot", growth("/stocks/sse", 500)? / 500.0),
    ])
}
