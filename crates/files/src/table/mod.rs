//! From a file's bytes to text with plain line ends, and on to rows.

mod cells;
mod encoding;

use std::{
    fs::File,
    io::{self, Read, Seek},
};

use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;
use tickwire_model::limits;

pub use cells::{Table, TableRow};

use super::{ReadOptions, refusal::unreadable};
use crate::progress::ReadProgress;
use cells::LINE_BYTES;

/// What the encoding and the layout are worked out from.
const START_BYTES: u64 = 256 << 10;

/// It can be read again and again.
pub struct FileText {
    file: File,
    /// None for UTF-8, and for what has a BOM.
    pub encoding: Option<&'static Encoding>,
    /// What a message calls a place in it.
    pub unit: &'static str,
}

impl FileText {
    /// A converted table is UTF-8, whatever it came from.
    pub fn new(mut file: File, unit: &'static str, options: &ReadOptions) -> Result<Self, String> {
        let mut start = Vec::new();
        file.rewind().and_then(|()| (&file).take(START_BYTES).read_to_end(&mut start)).map_err(unreadable)?;
        let encoding = if unit == "line" { encoding::find(&start, options)? } else { None };
        Ok(Self { file, encoding, unit })
    }

    /// From the start.
    pub fn open<'a>(&'a self, progress: ReadProgress<'a>) -> Result<impl Read + 'a, String> {
        let length = (&self.file).rewind().and_then(|()| self.file.metadata()).map_err(unreadable)?.len();
        let mut decoder = DecodeReaderBytesBuilder::new();
        let text =
            decoder.encoding(self.encoding).bom_override(true).utf8_passthru(true).strip_bom(true).build(&self.file);
        let progress = move |position| progress(position, length);
        Ok(Lines { text: text.chain(&b"\n"[..]), progress, after_cr: false, line_bytes: 0, total_bytes: 0 })
    }

    pub fn start(&self) -> Result<Vec<u8>, String> {
        let mut start = Vec::new();
        self.open(&|_, _| {})?.take(START_BYTES).read_to_end(&mut start).map_err(unreadable)?;
        let text = start.trim_ascii();
        let begins = |tag: &str| text.get(..tag.len()).is_some_and(|start| start.eq_ignore_ascii_case(tag.as_bytes()));
        if text.is_empty() {
            Err("is empty".into())
        } else if ["<html", "<!doctype", "<?xml", "<table", "<meta"].into_iter().any(begins) {
            Err("is a web page or XML, whatever its name says; open it in a spreadsheet and save it as CSV".into())
        } else if text.iter().take(1024).filter(|&&byte| byte == 0).count() > 4 {
            Err("is not text; save it as CSV".into())
        } else {
            Ok(start)
        }
    }
}

/// Turns CR and CRLF into LF, so that lines are counted alike, and holds the limits.
struct Lines<R, P> {
    text: R,
    progress: P,
    after_cr: bool,
    line_bytes: usize,
    total_bytes: u64,
}

impl<R: Read, P: Fn(u64)> Read for Lines<R, P> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.text.read(buffer)?;
            let mut kept = count;
            if self.after_cr || memchr::memchr(b'\r', &buffer[..count]).is_some() {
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
            (self.progress)(self.total_bytes);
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
