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

/// When each event is due to be published, by whom, and when it was.
#[derive(Clone)]
pub struct Schedule {
    pub start: Arc<OnceLock<Instant>>,
    /// Between two requests. Zero is flat out.
    pause: Duration,
    pub batch: u32,
    pub publishers: u32,
    /// By request.
    sent: Arc<[OnceLock<Instant>]>,
}

impl Schedule {
    pub fn new(events: u32, batch: u32, pause: Duration, publishers: u32) -> Self {
        let sent = (0..events.div_ceil(batch)).map(|_| OnceLock::new()).collect();
        Self { start: Arc::default(), pause, batch, publishers, sent }
    }

    pub fn due(&self, event: u32) -> Instant {
        *self.start.get_or_init(Instant::now) + self.pause * (event / self.batch)
    }

    pub fn publisher_of(&self, event: u32) -> usize {
        (event / self.batch % self.publishers) as usize
    }

    pub fn note_sent(&self, event: u32) {
        self.sent[(event / self.batch) as usize].get_or_init(Instant::now);
    }

    /// What delay counts from. With a pace it is when the event was due, so that a slow answer hides nothing.
    fn origin(&self, event: u32) -> Instant {
        let sent = self.sent.get((event / self.batch) as usize).and_then(OnceLock::get);
        sent.copied().filter(|_| self.pause.is_zero()).unwrap_or_else(|| self.due(event))
    }
}

/// What the subscribers of one thread share.
pub struct Tally {
    schedule: Schedule,
    pub deliveries: u64,
    pub wire_bytes: u64,
    /// Of each delivery, in microseconds.
    delays: Vec<u32>,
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
        let delay = self.delays.get(self.delays.len().saturating_sub(1) * percentile / 100);
        delay.map_or(f64::NAN, |micros| f64::from(*micros) / 1000.0)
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

    /// Reads so many events, all of them wanted, and each publisher's in their order. So none is missing or
    /// repeated. Gives itself back, so that the stream stays open.
    pub async fn expect(
        mut self,
        mut count: usize,
        is_wanted: impl Fn(u32) -> bool,
        tally: Rc<RefCell<Tally>>,
    ) -> Outcome<Self> {
        let mut last_of_publisher = vec![None; tally.borrow().schedule.publishers as usize];
        while count > 0 {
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
            let tokens = finder.find_iter(text).filter_map(|at| text.get(at + MARKER.len()..at + TOKEN_BYTES));
            for token in tokens.take(count) {
                let event = token
                    .iter()
                    .fold(0, |price: u32, digit| price.wrapping_mul(10).wrapping_add(u32::from(digit & 15)))
                    .wrapping_sub(FIRST_PRICE);
                let last = last_of_publisher[schedule.publisher_of(event)].replace(event);
                if !is_wanted(event) || last >= Some(event) {
                    return Err(format!("event {event} was not due after {last:?}").into());
                }
                (count, *deliveries) = (count - 1, *deliveries + 1);
                delays.push(now.saturating_duration_since(schedule.origin(event)).as_micros() as u32);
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
