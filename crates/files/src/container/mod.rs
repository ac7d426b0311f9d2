//! Gets the table out of whatever holds it, judged by content. It comes as delimited text.

mod archive;
pub mod isolated;
mod json;
mod json_tables;
mod parquet;
mod workbook;

use std::{
    fs::File,
    io::{self, BufWriter, Read, Seek, Write},
};

use tickwire_model::{invalid::quoted, limits};

use super::{
    Options, Refusal,
    refusal::{Fix, unreadable},
};
use archive::Content;
use isolated::Kind;

/// As a workbook in a zip in a gzip has them.
const MOST_LAYERS: usize = 4;

pub struct Unpacked {
    pub file: File,
    /// Its name in a zip.
    pub member: Option<String>,
    /// What a message calls a place in it.
    pub unit: &'static str,
}

pub fn open(file: &File, options: &Options) -> Result<Unpacked, Refusal> {
    let (mut file, mut member) = (file.try_clone().map_err(unreadable)?, None);
    for _ in 0..MOST_LAYERS {
        let mut start = Vec::new();
        rewound(&file)?.take(1024).read_to_end(&mut start).map_err(unreadable)?;
        let table = match &start[..] {
            [0x1f, 0x8b, ..] => {
                file = archive::gunzip(rewound(&file)?)?;
                continue;
            }
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => match archive::unzip(rewound(&file)?, options)? {
                Content::Workbook(kind) => isolated::run(kind, &file, options)?,
                Content::Member(name, unpacked) => {
                    (member, file) = (Some(name), unpacked);
                    continue;
                }
            },
            [0xd0, 0xcf, 0x11, 0xe0, ..] => isolated::run(Kind::Xls, &file, options)?,
            [b'P', b'A', b'R', b'1', ..] => isolated::run(Kind::Parquet, &file, options)?,
            _ if json::is_start(&start) => json::convert(&file, options)?,
            _ => return Ok(Unpacked { file, member, unit: "line" }),
        };
        return Ok(Unpacked { file: table, member, unit: "row" });
    }
    Err("is packed too many times over; unpack it".into())
}

fn rewound(mut file: &File) -> Result<&File, String> {
    file.rewind().map(|()| file).map_err(unreadable)
}

fn scratch() -> Result<File, String> {
    tempfile::tempfile().map_err(|error| format!("needs a temporary file, in TMPDIR: {error}"))
}

fn too_large() -> String {
    format!("over the limit of {} GiB for a price file, unpacked", limits::FILE_BYTES >> 30)
}

/// The one that `--sheet` names, or the only one. `what` is a plural.
fn choose(names: &[String], what: &str, wanted: Option<&str>) -> Result<usize, Refusal> {
    let by_name = |wanted: &str| names.iter().position(|name| name.to_lowercase() == wanted.to_lowercase());
    let by_number = |wanted: &str| wanted.parse::<usize>().ok()?.checked_sub(1).filter(|index| *index < names.len());
    let listing = names.iter().take(20).map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
    match (wanted, names) {
        (_, []) => Err(format!("has no {what} with prices").into()),
        (None, [_]) => Ok(0),
        (None, [first, ..]) => Err(Refusal::new(
            format!("has several {what}: {listing}; choose one with --sheet"),
            Fix::Sheet(first.clone()),
        )),
        (Some(wanted), [first, ..]) => by_name(wanted).or_else(|| by_number(wanted)).ok_or_else(|| {
            Refusal::new(
                format!("has no {} for --sheet; its {what} are {listing}", quoted(wanted)),
                Fix::Sheet(first.clone()),
            )
        }),
    }
}

/// Writes rows as CSV, within the limit.
struct TableWriter<W: Write> {
    out: BufWriter<W>,
    line: String,
    bytes: u64,
}

impl<W: Write> TableWriter<W> {
    fn new(out: W) -> Self {
        Self { out: BufWriter::new(out), line: String::new(), bytes: 0 }
    }

    fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Result<(), String> {
        let mut line = std::mem::take(&mut self.line);
        line.clear();
        for cell in cells {
            match cell.as_ref() {
                cell if cell.contains([',', '"', '\n', '\r']) => {
                    line.extend(["\"", &cell.replace('"', "\"\"").replace(['\n', '\r'], " "), "\","]);
                }
                cell => line.extend([cell, ","]),
            }
        }
        line.pop();
        let written = self.verbatim(&line);
        self.line = line;
        written
    }

    fn verbatim(&mut self, line: &str) -> Result<(), String> {
        self.bytes += line.len() as u64 + 1;
        if self.bytes > limits::FILE_BYTES {
            return Err(too_large());
        }
        writeln!(self.out, "{line}").map_err(unwritable)
    }

    fn finish(mut self) -> Result<(), String> {
        self.out.flush().map_err(unwritable)
    }
}

fn unwritable(error: io::Error) -> String {
    format!("cannot be unpacked into TMPDIR: {error}")
}
