//! Gets the table out of whatever holds it, judged by content. It comes as delimited text.

mod archive;
pub mod isolated;
mod json;
mod json_rows;
mod json_tables;
mod kind;
mod parquet;
mod unpacking;
mod workbook;

use std::{fs::File, io::Read};

use super::{
    FileRefusal, ReadOptions,
    refusal::{Fix, unreadable},
};
use archive::ZipContent;
use kind::TableFormat;
use unpacking::rewound;

/// As a workbook in a zip in a gzip has them.
const MOST_LAYERS: usize = 4;

pub struct Unpacked {
    pub file: File,
    /// Its name in a zip.
    pub member: Option<String>,
    /// What a message calls a place in it.
    pub unit: &'static str,
}

pub fn open(file: &File, options: &ReadOptions) -> Result<Unpacked, FileRefusal> {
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
                ZipContent::Workbook(kind) => isolated::run(kind, &file, options)?,
                ZipContent::Member(name, unpacked) => {
                    (member, file) = (Some(name), unpacked);
                    continue;
                }
            },
            [0xd0, 0xcf, 0x11, 0xe0, ..] => isolated::run(TableFormat::Xls, &file, options)?,
            [b'P', b'A', b'R', b'1', ..] => isolated::run(TableFormat::Parquet, &file, options)?,
            _ if json::is_start(&start) => json::convert(&file, options)?,
            _ => return Ok(Unpacked { file, member, unit: "line" }),
        };
        return Ok(Unpacked { file: table, member, unit: "row" });
    }
    Err("is packed too many times over; unpack it".into())
}
