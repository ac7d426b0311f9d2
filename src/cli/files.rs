//! Loading price files, for `--replay`, `tickwire read` and `tickwire import`.

use std::{
    fs::File,
    io::{self, Write},
    path::{Path, PathBuf},
};

use clap::Args;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use jiff::tz::TimeZone;

use super::{say, unless_closed_pipe};
use crate::{
    feed::file::{self, Column, DateOrder, DecimalMark, Prices},
    hub,
    model::{Symbol, Tick, limits},
};

#[derive(Args)]
pub struct FileFlags {
    /// Where the trading day rolls over, and the zone of file times that name none
    #[arg(long, env = "TICKWIRE_TIMEZONE", value_name = "TZ", default_value = hub::DEFAULT_TIMEZONE, value_parser = hub::timezone)]
    pub timezone: (String, TimeZone),
    /// The symbol of a file that has none in it [default: from the file's name]
    #[arg(long, env = "TICKWIRE_SYMBOL", value_parser = Symbol::parse)]
    symbol: Option<Symbol>,
    /// The order of day and month, where the file does not tell
    #[arg(long, env = "TICKWIRE_DATE_ORDER", value_name = "ORDER", ignore_case = true)]
    date_order: Option<DateOrder>,
    /// The decimal mark, where the file does not tell
    #[arg(long, env = "TICKWIRE_DECIMAL_MARK", value_name = "MARK")]
    decimal_mark: Option<DecimalMark>,
    /// Names columns by heading or number, as in time=1,price=Last
    #[arg(long, env = "TICKWIRE_COLUMNS", value_name = "ROLE=COLUMN", value_delimiter = ',')]
    columns: Vec<Column>,
}

#[derive(Args)]
pub struct Read {
    /// The files, merged by time; - is standard input
    #[arg(value_name = "FILE", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    flags: FileFlags,
}

impl Read {
    pub fn run(self) -> Result<(), String> {
        let ticks = self.flags.load(&self.paths, say, |_| {})?;
        let (mut out, mut lines) = (io::stdout().lock(), String::new());
        unless_closed_pipe(ticks.chunks(512).try_for_each(|ticks| {
            lines.clear();
            for tick in ticks {
                tick.write_json(&mut lines);
                lines.push('\n');
            }
            out.write_all(lines.as_bytes())
        }))
    }
}

impl FileFlags {
    /// All the files' ticks, oldest first. What was skipped or assumed goes to `tell`, and each file's ticks
    /// to `prepare`.
    pub fn load(
        &self,
        paths: &[PathBuf],
        tell: impl Fn(&str),
        prepare: impl Fn(&mut [Tick]),
    ) -> Result<Vec<Tick>, String> {
        let mut all = Vec::new();
        for path in paths {
            let (_, mut ticks) = self.load_one(path, &tell)?;
            prepare(&mut ticks);
            if all.is_empty() {
                all = ticks;
            } else {
                all.extend(ticks);
            }
        }
        if paths.len() > 1 {
            all.sort_by_cached_key(|tick| tick.time);
        }
        Ok(all)
    }

    /// What to call the file, and its ticks.
    pub fn load_one(&self, path: &Path, tell: impl Fn(&str)) -> Result<(String, Vec<Tick>), String> {
        let options = file::Options {
            symbol: self.symbol.clone(),
            timezone: self.timezone.1.clone(),
            date_order: self.date_order,
            decimal_mark: self.decimal_mark,
            columns: self.columns.clone(),
        };
        let source = Some(path).filter(|path| !["-", "/dev/stdin"].map(Path::new).contains(path));
        let name = source.map_or_else(|| "standard input".into(), |path| path.display().to_string());
        let Prices { ticks, notes } = read(source, &options).map_err(|cause| format!("{name}: {cause}"))?;
        notes.iter().for_each(|note| tell(&format!("{name}: {note}")));
        Ok((name, ticks))
    }
}

/// It is drawn only on a terminal.
pub fn progress(bar: ProgressBar, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    super::BARS.add(bar).with_style(style).with_finish(ProgressFinish::AndClear)
}

fn read(path: Option<&Path>, options: &file::Options) -> Result<Prices, String> {
    let Some(path) = path else {
        return file::read(
            progress(ProgressBar::no_length(), "reading {bytes}").wrap_read(io::stdin().lock()),
            None,
            options,
        );
    };
    let opened = File::open(path).and_then(|file| Ok((file.metadata()?.len(), file)));
    let (length, file) = opened.map_err(|error| format!("cannot be opened: {error}"))?;
    if length > limits::FILE_BYTES {
        return Err(format!("over the limit of {} GiB for a price file", limits::FILE_BYTES >> 30));
    }
    file::read(
        progress(ProgressBar::new(length), "reading {wide_bar} {bytes} of {total_bytes}").wrap_read(file),
        Some(path),
        options,
    )
}
