//! From a file's bytes to text with plain line ends.

use std::io::{self, Cursor, Read};

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use crate::model::limits;

/// What the layout is worked out from.
const START_BYTES: u64 = 256 << 10;
/// A file without line ends is no table, and must not be held whole.
const LINE_BYTES: usize = 4 << 20;

type Source<'a> = Box<dyn Read + 'a>;

pub fn unreadable(error: impl std::fmt::Display) -> String {
    format!("cannot be read: {error}")
}

/// Unpacks gzip and decodes UTF-16. Other bytes pass as they are, to be decoded cell by cell.
pub fn open<'a>(bytes: impl Read + 'a) -> Result<impl Read + 'a, String> {
    let (mut magic, mut source) = peek(Box::new(bytes))?;
    if magic.starts_with(b"\x1f\x8b") {
        (magic, source) = peek(Box::new(MultiGzDecoder::new(source)))?;
    }
    let encoding = match magic[..] {
        [b'P', b'K', 3, 4] | [0xd0, 0xcf, 0x11, 0xe0] => {
            return Err("is a spreadsheet or a zip archive; unpack it, or save it as CSV".into());
        }
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => return Err("is in UTF-32; save it as UTF-8".into()),
        [1..=255, 0, 1..=255, 0] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255] => Some(UTF_16BE),
        _ => None,
    };
    let text = DecodeReaderBytesBuilder::new().encoding(encoding).utf8_passthru(true).strip_bom(true).build(source);
    Ok(Lines { text: text.chain(&b"\n"[..]), after_cr: false, line_bytes: 0, total_bytes: 0 })
}

fn peek(mut source: Source<'_>) -> Result<(Vec<u8>, Source<'_>), String> {
    let mut magic = Vec::new();
    source.by_ref().take(4).read_to_end(&mut magic).map_err(unreadable)?;
    Ok((magic.clone(), Box::new(Cursor::new(magic).chain(source))))
}

pub fn start(text: &mut impl Read) -> Result<Vec<u8>, String> {
    let mut start = Vec::new();
    text.take(START_BYTES).read_to_end(&mut start).map_err(unreadable)?;
    match start.trim_ascii() {
        [] => Err("is empty".into()),
        [b'{' | b'[', ..] if start.windows(2).any(|pair| pair == b"\":") => {
            Err("is JSON, not a table; send JSON ticks to POST /stocks".into())
        }
        text if text.iter().take(1024).filter(|&&byte| byte == 0).count() > 4 => {
            Err("is not text; save it as CSV".into())
        }
        _ => Ok(start),
    }
}

/// Turns CR and CRLF into LF, so that lines are counted alike, and holds the limits.
struct Lines<R> {
    text: R,
    after_cr: bool,
    line_bytes: usize,
    total_bytes: u64,
}

impl<R: Read> Read for Lines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.text.read(buffer)?;
            let mut kept = count;
            if self.after_cr || buffer[..count].contains(&b'\r') {
                kept = 0;
                for index in 0..count {
                    let byte = buffer[index];
                    if !(std::mem::replace(&mut self.after_cr, byte == b'\r') && byte == b'\n') {
                        buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                        kept += 1;
                    }
                }
            }
            self.total_bytes += count as u64;
            self.line_bytes =
                buffer[..kept].iter().rev().position(|&byte| byte == b'\n').unwrap_or(self.line_bytes + kept);
            if self.total_bytes > limits::FILE_BYTES + 1 {
                return Err(io::Error::other(format!(
                    "over the limit of {} GiB for a price file",
                    limits::FILE_BYTES >> 30
                )));
            } else if self.line_bytes > LINE_BYTES {
                return Err(io::Error::other(format!("over the limit of {} MiB for a line", LINE_BYTES >> 20)));
            } else if kept > 0 || count == 0 {
                return Ok(kept);
            }
        }
    }
}
