//! Subscribers that check the count and the order of what they get.

use std::{
    cell::RefCell,
    io::Write,
    rc::Rc,
    sync::{Arc, OnceLock},
    time::{Duration, Instant},
};

use flate2::write::GzDecoder;
use memchr::memmem::{self, Finder};
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, ReadBuf},
    net::TcpStream,
};

use crate::{
    Outcome,
    servers::{FIRST_PRICE, Server},
};

const MARKER: &[u8] = b"\"price\":\"";
const TOKEN_BYTES: usize = MARKER.len() + 7;

pub trait Socket: AsyncRead + AsyncWrite + Unpin + Send {}
impl<T: AsyncRead + AsyncWrite + Unpin + Send> Socket for T {}

pub async fn connect(server: &Server) -> Outcome<Box<dyn Socket>> {
    let socket = TcpStream::connect(("127.0.0.1", server.port)).await?;
    socket.set_nodelay(true)?;
    // A reset leaves no port in TIME_WAIT for the next run.
    socket2::SockRef::from(&socket).set_linger(Some(Duration::ZERO))?;
    Ok(match &server.tls {
        Some(tls) => Box::new(tls.connect("localhost".try_into()?, socket).await?),
        None => Box::new(socket),
    })
}

/// When each event is due to be published.
#[derive(Clone, Default)]
pub struct Schedule {
    pub start: Arc<OnceLock<Instant>>,
    pub pause: Duration,
    pub batch: u32,
}

impl Schedule {
    pub fn due(&self, event: u32) -> Instant {
        *self.start.get_or_init(Instant::now) + self.pause * (event / self.batch.max(1))
    }
}

/// What the subscribers of one thread share.
pub struct Tally {
    schedule: Schedule,
    pub deliveries: u64,
    pub wire_bytes: u64,
    /// In microseconds, each with the number of deliveries that had it.
    delays: Vec<(u32, u32)>,
    finder: Finder<'static>,
    wire: Vec<u8>,
    text: Vec<u8>,
}

impl Tally {
    pub fn new(schedule: &Schedule) -> Rc<RefCell<Self>> {
        let (finder, wire) = (Finder::new(MARKER), vec![0; 256 << 10]);
        Rc::new(RefCell::new(Self {
            schedule: schedule.clone(),
            deliveries: 0,
            wire_bytes: 0,
            delays: Vec::new(),
            finder,
            wire,
            text: Vec::new(),
        }))
    }

    pub fn delay_ms(&mut self, percentile: usize) -> f64 {
        self.delays.sort_unstable();
        let (rank, mut counted) = (self.deliveries.saturating_sub(1) * percentile as u64 / 100, 0);
        let delay = self.delays.iter().find(|(_, count)| {
            counted += u64::from(*count);
            counted > rank
        });
        delay.map_or(f64::NAN, |(micros, _)| f64::from(*micros) / 1000.0)
    }
}

pub struct Subscriber {
    socket: Box<dyn Socket>,
    /// What came with the head.
    early: Vec<u8>,
    decoder: Decoder,
}

impl Subscriber {
    /// Returns once the server has answered.
    pub async fn open(server: &Server, symbols: &[u32], headers: &str) -> Outcome<Self> {
        let mut socket = connect(server).await?;
        socket.write_all(server.subscription(symbols, headers).as_bytes()).await?;
        // TLS may hold on to what it has taken.
        socket.flush().await?;
        let mut head = Vec::with_capacity(1024);
        let end = loop {
            match memmem::find(&head, b"\r\n\r\n") {
                Some(end) => break end + 4,
                None if socket.read_buf(&mut head).await? == 0 => return Err("closed before the head".into()),
                None => {}
            }
        };
        let early = head.split_off(end);
        let head = String::from_utf8(head)?.to_lowercase();
        if !head.starts_with("http/1.1 200") && !head.starts_with("http/1.1 101") {
            return Err(head.into());
        }
        let gzip = head.contains("encoding: gzip").then(|| Box::new(GzDecoder::new(Vec::new())));
        let decoder = Decoder {
            left: if head.contains("chunked") { 0 } else { usize::MAX },
            size: Vec::new(),
            gzip,
            carry: Vec::new(),
        };
        Ok(Self { socket, early, decoder })
    }

    /// Reads exactly these events, in this order. Gives itself back, so that the stream stays open.
    pub async fn expect(mut self, events: impl Iterator<Item = u32>, tally: Rc<RefCell<Tally>>) -> Outcome<Self> {
        let mut events = events.peekable();
        while events.peek().is_some() {
            let read = std::future::poll_fn(|cx| {
                let tally = &mut *tally.borrow_mut();
                let mut wire = ReadBuf::new(&mut tally.wire);
                if self.early.is_empty() {
                    std::task::ready!(std::pin::Pin::new(&mut self.socket).poll_read(cx, &mut wire))?;
                }
                wire.put_slice(&std::mem::take(&mut self.early));
                tally.wire_bytes += wire.filled().len() as u64;
                std::task::Poll::Ready(self.decoder.decode(wire.filled(), &mut tally.text))
            });
            read.await?;
            let (Tally { schedule, deliveries, delays, finder, text, .. }, now) =
                (&mut *tally.borrow_mut(), Instant::now());
            let delay = |event| now.saturating_duration_since(schedule.due(event)).as_micros() as u32;
            let before = *deliveries;
            for token in finder.find_iter(text).filter_map(|at| text.get(at + MARKER.len()..at + TOKEN_BYTES)) {
                let event = token
                    .iter()
                    .fold(0, |price: u32, digit| price.wrapping_mul(10).wrapping_add(u32::from(digit & 15)))
                    .wrapping_sub(FIRST_PRICE);
                match events.next() {
                    Some(expected) if expected != event => {
                        return Err(format!("event {event} came where {expected} was due").into());
                    }
                    Some(_) => *deliveries += 1,
                    None => break,
                }
                if !schedule.pause.is_zero() {
                    delays.push((delay(event), 1));
                }
            }
            // Flat out, all events are sent at the start, in one write.
            if schedule.pause.is_zero() && *deliveries > before {
                delays.push((delay(0), (*deliveries - before) as u32));
            }
        }
        Ok(self)
    }
}

/// From bytes on the wire to the stream's text.
struct Decoder {
    /// Of the chunk in hand.
    left: usize,
    size: Vec<u8>,
    gzip: Option<Box<GzDecoder<Vec<u8>>>>,
    /// The end of the last text, which is too short to hold a whole price.
    carry: Vec<u8>,
}

impl Decoder {
    fn decode(&mut self, mut wire: &[u8], text: &mut Vec<u8>) -> Outcome<()> {
        if wire.is_empty() {
            return Err("a stream ended early".into());
        }
        text.clone_from(&self.carry);
        while let Some((&byte, rest)) = wire.split_first() {
            if self.left > 0 {
                let (data, rest) = wire.split_at(self.left.min(wire.len()));
                match &mut self.gzip {
                    Some(gzip) => {
                        gzip.write_all(data).and_then(|()| gzip.flush()).map(|()| text.append(gzip.get_mut()))?
                    }
                    None => text.extend_from_slice(data),
                }
                (self.left, wire) = (self.left - data.len(), rest);
                continue;
            }
            if byte.is_ascii_hexdigit() {
                self.size.push(byte);
            } else if byte == b'\n' && !self.size.is_empty() {
                self.left = usize::from_str_radix(str::from_utf8(&self.size)?, 16)?;
                self.size.clear();
            }
            wire = rest;
        }
        text[text.len().saturating_sub(TOKEN_BYTES - 1)..].clone_into(&mut self.carry);
        Ok(())
    }
}
