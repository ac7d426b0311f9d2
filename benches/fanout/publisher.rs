//! Ordinary publishers: each has a keep-alive connection, and waits for its answer before it sends again.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use futures_util::future::try_join_all;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};

use crate::{
    Outcome,
    servers::Server,
    subscribers::{Schedule, Socket, connect},
};

/// Each with the number of its first event.
type Requests = Vec<(u32, String)>;

/// Publishes on schedule. It has a thread of its own, so that busy subscribers cannot make it late.
#[tokio::main(flavor = "current_thread")]
pub async fn publish(server: &Server, events: u32, symbols: u32, schedule: &Schedule) -> Outcome<()> {
    let mut publishers = Vec::new();
    for _ in 0..schedule.publishers {
        publishers.push((BufReader::new(connect(server).await?), Vec::new()));
    }
    for first in (0..events).step_by(schedule.batch as usize) {
        let request = server.publication(first..first + schedule.batch, symbols);
        publishers[schedule.publisher_of(first)].1.push((first, request));
    }
    let send_all = async |(mut socket, requests): (BufReader<Box<dyn Socket>>, Requests)| {
        for (first, request) in requests {
            // tokio's timer would be up to a millisecond late. Only a lone publisher has a pace.
            std::thread::sleep(schedule.due(first).saturating_duration_since(Instant::now()));
            schedule.note_sent(first);
            socket.write_all(request.as_bytes()).await?;
            socket.flush().await?;
            read_answer(&mut socket).await?;
        }
        Outcome::Ok(())
    };
    try_join_all(publishers.into_iter().map(send_all)).await.map(drop)
}

/// Publishes every few milliseconds until `is_over`, and returns the milliseconds that the slowest answer took.
#[tokio::main(flavor = "current_thread")]
pub async fn slowest_publish(server: &Server, symbols: u32, is_over: &AtomicBool) -> Outcome<f64> {
    let (mut socket, mut slowest) = (BufReader::new(connect(server).await?), Duration::ZERO);
    for event in (0..).take_while(|_| !is_over.load(Ordering::Relaxed)) {
        let (request, sent) = (server.publication(event..event + 1, symbols), Instant::now());
        socket.write_all(request.as_bytes()).await?;
        read_answer(&mut socket).await?;
        slowest = slowest.max(sent.elapsed());
        std::thread::sleep(Duration::from_millis(2));
    }
    Ok(slowest.as_secs_f64() * 1000.0)
}

async fn read_answer(socket: &mut BufReader<Box<dyn Socket>>) -> Outcome<()> {
    let mut head = String::new();
    while !head.ends_with("\r\n\r\n") {
        if socket.read_line(&mut head).await? == 0 {
            return Err("the publisher was cut off".into());
        }
    }
    let head = head.to_ascii_lowercase();
    let length = head.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    let mut body = vec![0; length.unwrap_or(0)];
    socket.read_exact(&mut body).await?;
    if head.starts_with("http/1.1 2") {
        return Ok(());
    }
    Err(format!("a publish was refused: {head}{}", String::from_utf8_lossy(&body)).into())
}
