//! Gzip and zip, and the guard against bombs.

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek, Write},
};

use flate2::read::MultiGzDecoder;
use tickwire_model::limits;
use zip::{CompressionMethod, ZipArchive};

use super::{
    FileRefusal, ReadOptions, TableFormat,
    unpacking::{choose, scratch, too_large, unwritable},
    unreadable,
};

/// Prices pack to about a tenth, and deflate can reach a thousandth.
const BOMB_RATIO: u64 = 200;
/// Up to here, any ratio is harmless.
const HARMLESS_BYTES: u64 = 16 << 20;
const MOST_MEMBERS: usize = 10_000;
const WORKBOOKS: [(&str, TableFormat); 3] =
    [("xl/workbook.xml", TableFormat::Xlsx), ("xl/workbook.bin", TableFormat::Xlsb), ("content.xml", TableFormat::Ods)];
const TABLES: [&str; 9] = ["csv", "tsv", "json", "jsonl", "xlsx", "xls", "ods", "parquet", "gz"];

pub enum ZipContent {
    Workbook(TableFormat),
    Member(String, File),
}

fn check(unpacked: u64, packed: u64) -> Result<(), String> {
    if unpacked > limits::FILE_BYTES {
        Err(too_large())
    } else if unpacked > HARMLESS_BYTES && unpacked / BOMB_RATIO > packed {
        Err(format!(
            "unpacks to over the limit of {BOMB_RATIO} times its size, as no price file does; if it is one, unpack it"
        ))
    } else {
        Ok(())
    }
}

/// Declared sizes may lie, so this goes by how far it has come in `packed`. `total` counts the bytes unpacked.
fn unpack(mut from: impl Read, mut packed: &File, total: &mut u64, mut into: impl Write) -> Result<(), String> {
    let mut buffer = vec![0; 64 << 10];
    while let count @ 1.. = from.read(&mut buffer).map_err(unreadable)? {
        *total += count as u64;
        check(*total, packed.stream_position().map_err(unreadable)?)?;
        into.write_all(&buffer[..count]).map_err(unwritable)?;
    }
    Ok(())
}

fn check_method(method: CompressionMethod) -> Result<(), String> {
    let name = match method {
        CompressionMethod::STORE | CompressionMethod::DEFLATE | CompressionMethod::DEFLATE64 => return Ok(()),
        CompressionMethod::BZIP2 => "bzip2",
        CompressionMethod::LZMA => "LZMA",
        CompressionMethod::ZSTD => "zstd",
        CompressionMethod::XZ => "xz",
        CompressionMethod::PPMD => "PPMd",
        _ => "a rare method",
    };
    Err(format!("is a zip compressed with {name}, which is not read; unpack it, or zip it with deflate"))
}

pub fn gunzip(file: &File) -> Result<File, String> {
    let unpacked = scratch()?;
    unpack(MultiGzDecoder::new(file), file, &mut 0, &unpacked).map(|()| unpacked)
}

pub fn unzip(file: &File, options: &ReadOptions) -> Result<ZipContent, FileRefusal> {
    let mut zip = ZipArchive::new(BufReader::new(file)).map_err(unreadable)?;
    if zip.len() > MOST_MEMBERS {
        return Err(format!("over the limit of {MOST_MEMBERS} files in a zip").into());
    }
    let names: Vec<String> =
        zip.file_names().map(|name| name.map(Into::into).map_err(unreadable)).collect::<Result<_, _>>()?;
    let mut total = 0;
    let mut extract = |index: usize, into: &mut dyn Write| {
        let member = zip.by_index(index).map_err(unreadable)?;
        check_method(member.compression())?;
        check(member.size(), member.compressed_size())?;
        unpack(member, file, &mut total, into)
    };
    if let Some((_, kind)) = WORKBOOKS.iter().find(|(part, _)| names.iter().any(|name| name == part)) {
        (0..names.len()).try_for_each(|index| extract(index, &mut io::sink()))?;
        return Ok(ZipContent::Workbook(*kind));
    }

    let last_part = |name: &str, separator| name.rsplit(separator).next().unwrap_or_default().to_lowercase();
    let is_content = |name: &str| {
        let file = last_part(name, '/');
        !(file.is_empty() || file.starts_with('.') || file.starts_with("readme") || name.starts_with("__MACOSX"))
    };
    let mut members: Vec<_> = (0..names.len()).filter(|&index| is_content(&names[index])).collect();
    let is_table = |&index: &usize| TABLES.contains(&&*last_part(&names[index], '.'));
    if members.iter().any(is_table) {
        members.retain(is_table);
    }
    // With one member, `--sheet` may be meant for the workbook that it is.
    let listed: Vec<_> = members.iter().map(|&index| names[index].clone()).collect();
    let index = members[choose(&listed, "files", options.sheet.as_deref().filter(|_| members.len() > 1))?];
    let mut unpacked = scratch()?;
    extract(index, &mut unpacked)?;
    Ok(ZipContent::Member(names[index].clone(), unpacked))
}
