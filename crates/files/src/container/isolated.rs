//! Workbooks and Parquet are converted in a process of their own. Their libraries believe what a file says of its
//! sizes, so a damaged one can make them panic or ask for all the memory there is.

use std::{
    fs::File,
    io,
    os::fd::AsFd,
    process::{Command, ExitCode},
};

use clap::ValueEnum;
use rlimit::Resource;

pub use super::kind::TableFormat;

use super::{
    FileRefusal, Fix, ReadOptions, parquet,
    unpacking::{TableWriter, rewound, scratch},
    unreadable, workbook,
};

/// The hidden command that calls [`convert`].
pub const COMMAND: &str = "convert-table";
const MEMORY_BYTES: u64 = 2 << 30;
const CPU_SECONDS: u64 = 600;
/// With it, standard error has the cause and any sheets to suggest, as JSON.
const REFUSED: u8 = 3;

pub(super) fn run(kind: TableFormat, file: &File, options: &ReadOptions) -> Result<File, FileRefusal> {
    let name = kind.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default();
    let program =
        options.converter.as_ref().ok_or_else(|| format!("is {name}, which needs a program to convert it"))?;
    let (table, copy) = (scratch()?, |file: &File| file.try_clone().map_err(unreadable));
    let mut command = Command::new(program);
    command.args([COMMAND, &name, "--"]).args(&options.sheet).stdin(copy(rewound(file)?)?).stdout(copy(&table)?);
    let output = command.output().map_err(unreadable)?;
    match serde_json::from_slice::<(String, Vec<String>)>(&output.stderr) {
        _ if output.status.success() => Ok(table),
        Ok((cause, sheets)) => {
            Err(FileRefusal { cause, headings: None, fix: (!sheets.is_empty()).then(|| Fix::sheets(&sheets)) })
        }
        Err(_) => {
            Err(format!("is damaged {name}, or over the limit of {} GiB in memory; save it as CSV", MEMORY_BYTES >> 30)
                .into())
        }
    }
}

/// From a file on standard input to CSV on standard output.
pub fn convert(kind: TableFormat, sheet: Option<&str>) -> ExitCode {
    for (resource, limit) in [(Resource::AS, MEMORY_BYTES), (Resource::CPU, CPU_SECONDS), (Resource::CORE, 0)] {
        let _ = resource.set(limit, limit);
    }
    let convert = || {
        let file = File::from(io::stdin().as_fd().try_clone_to_owned().map_err(unreadable)?);
        let mut table = TableWriter::new(io::stdout().lock());
        match kind {
            TableFormat::Parquet => parquet::convert(file, &mut table)?,
            _ => workbook::convert(kind, file, sheet, &mut table)?,
        }
        Ok(table.finish()?)
    };
    let Err(FileRefusal { cause, fix, .. }) = convert() else { return ExitCode::SUCCESS };
    let sheets = fix.map(Fix::sheet_names).unwrap_or_default();
    let _ = serde_json::to_writer(io::stderr(), &(cause, sheets));
    ExitCode::from(REFUSED)
}
