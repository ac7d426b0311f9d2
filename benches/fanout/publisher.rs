//! One publisher, pipelining its requests on a keep-alive connection.

use std::time::Instant;

use memchr::memmem;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::{
    Outcome,
    servers::Server,
    subscribers::{Schedule, connect},
};

/// Publishes on schedule and waits for every acknowledgement. It has a thread of its own, so that
/// busy subscribers cannot make it late.
#[tokio::main(flavor = "current_thread")]
pub async fn publish(server: &Server, events: u32, symbols: u32, schedule: &Schedule) -> Outcome<()> {
    let firsts = (0..events).step_by(schedule.batch as usize);
    let requests: Vec<_> =
        firsts.map(|first| (first, server.publication(first..first + schedule.batch, symbols))).collect();
    let all: String =
        requests.iter().filter(|_| schedule.pause.is_zero()).map(|(_, request)| request.as_str()).collect();
    let (mut answers, mut socket) = tokio::io::split(connect(server).await?);
    let send = async {
        schedule.due(0);
        socket.write_all(all.as_bytes()).await?;
        for (first, request) in requests.iter().filter(|_| all.is_empty()) {
            // tokio's timer would be up to a millisecond late.
            std::thread::sleep(schedule.due(*first).saturating_duration_since(Instant::now()));
            socket.write_all(request.as_bytes()).await?;
            tokio::task::yield_now().await;
        }
        Outcome::Ok(socket.flush().await?)
    };
    let count = async {
        let (mut acknowledged, mut text) = (0, Vec::with_capacity(1 << 20));
        while acknowledged < requests.len() {
            if answers.read_buf(&mut text).await? == 0 {
                return Err("the publisher was cut off".into());
            }
            for status in memmem::find_iter(&text, b"HTTP/1.1 ").filter_map(|at| text.get(at + 9)) {
                if *status != b'2' {
                    return Err(format!("a publish was refused: {}", String::from_utf8_lossy(&text)).into());
                }
                acknowledged += 1;
            }
            text.drain(..text.len().saturating_sub(9));
        }
        Ok(())
    };
    tokio::try_join!(send, count).map(drop)
}
