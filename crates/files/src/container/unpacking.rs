//! What the readers of all containers use: scratch files, the choice of a part, and the table that they write.

use std::{
    fs::File,
    io::{self, BufWriter, Seek, Write},
};

use tickwire_model::{invalid::quoted, limits};

use crate::{
    FileRefusal,
    refusal::{Fix, unreadable},
};

pub fn rewound(mut file: &File) -> Result<&File, String> {
    file.rewind().map(|()| file).map_err(unreadable)
}

pub fn scratch() -> Result<File, String> {
    tempfile::tempfile().map_err(|error| format!("needs a temporary file, in TMPDIR: {error}"))
}

pub fn too_large() -> String {
    format!("over the limit of {} GiB for a price file, unpacked", limits::FILE_BYTES >> 30)
}

/// The one that `--sheet` names, or the only one. `what` is a plural.
pub fn choose(names: &[String], what: &str, wanted: Option<&str>) -> Result<usize, FileRefusal> {
    let by_name = |wanted: &str| names.iter().position(|name| name.to_lowercase() == wanted.to_lowercase());
    let by_number = |wanted: &str| wanted.parse::<usize>().ok()?.checked_sub(1).filter(|index| *index < names.len());
    let listing = names.iter().take(20).map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
    match (wanted, names) {
        (_, []) => Err(format!("has no {what} with prices").into()),
        (None, [_]) => Ok(0),
        (None, _) => {
            Err(FileRefusal::new(format!("has several {what}: {listing}; choose one with --sheet"), Fix::sheets(names)))
        }
        (Some(wanted), _) => by_name(wanted).or_else(|| by_number(wanted)).ok_or_else(|| {
            FileRefusal::new(
                format!("has no {} for --sheet; its {what} are {listing}", quoted(wanted)),
                Fix::sheets(names),
            )
        }),
    }
}

/// Writes rows as CSV, within the limit.
pub struct TableWriter<W: Write> {
    out: BufWriter<W>,
    line: String,
    bytes: u64,
}

impl<W: Write> TableWriter<W> {
    pub(super) fn new(out: W) -> Self {
        Self { out: BufWriter::new(out), line: String::new(), bytes: 0 }
    }

    pub(super) fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Result<(), String> {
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

    pub(super) fn verbatim(&mut self, line: &str) -> Result<(), String> {
        self.bytes += line.len() as u64 + 1;
        if self.bytes > limits::FILE_BYTES {
            return Err(too_large());
        }
        writeln!(self.out, "{line}").map_err(unwritable)
    }

    pub(super) fn finish(mut self) -> Result<(), String> {
        self.out.flush().map_err(unwritable)
    }
}

pub fn unwritable(error: io::Error) -> String {
    format!("cannot be unpacked into TMPDIR: {error}")
}
