//! Loading price files, for `--replay`, `tickwire read` and `tickwire import`.

use std::{
    fs::File,
    io::{self, Read as _, Write},
    path::{Path, PathBuf},
};

use clap::{Args, ValueEnum};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use jiff::{civil::Date, tz::TimeZone};
use rust_decimal::Decimal;
use tickwire_engine::hub;
use tickwire_files::{Column, DateOrder, DecimalMark, FilePrices, ReadOptions, RowCondition, hints};
use tickwire_model::{Symbol, Tick, invalid::printable, limits};

use super::terminal::{BARS, NEXT_LINE, say, unless_closed_pipe};

const WRITE_BYTES: usize = 60 << 10;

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
    /// Names columns by heading or number, as in time=1,price=Last,size=none
    #[arg(long, env = "TICKWIRE_COLUMNS", value_name = "ROLE=COLUMN", value_delimiter = ',')]
    columns: Vec<Column>,
    /// Keeps only the rows that have this value
    #[arg(long = "where", id = "where", env = "TICKWIRE_WHERE", value_name = "HEADING=VALUE")]
    conditions: Vec<RowCondition>,
    /// The day of a file that has no dates, such as 2026-03-26
    #[arg(long, env = "TICKWIRE_DATE")]
    date: Option<Date>,
    /// Multiplies the prices, such as by 0.0001 for fixed point
    #[arg(long, env = "TICKWIRE_SCALE", value_name = "FACTOR", value_parser = tickwire_files::parse_scale)]
    scale: Option<Decimal>,
    /// Applies --scale only from this day on, for a file whose unit changes
    #[arg(long, env = "TICKWIRE_SCALE_FROM", value_name = "DAY", requires = "scale")]
    scale_from: Option<Date>,
    /// Applies --scale only before this day
    #[arg(long, env = "TICKWIRE_SCALE_BEFORE", value_name = "DAY", requires = "scale")]
    scale_before: Option<Date>,
    /// The files' encoding, such as windows-1251 [default: detected]
    #[arg(long, env = "TICKWIRE_ENCODING", value_name = "NAME", value_parser = tickwire_files::parse_encoding)]
    encoding: Option<&'static encoding_rs::Encoding>,
    /// The sheet of a workbook, the file in a zip or the table in JSON, by name or number
    #[arg(long, env = "TICKWIRE_SHEET", value_name = "NAME")]
    sheet: Option<String>,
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
        let files =
            self.paths.iter().map(|path| load(path, &self.flags.options(), say)).collect::<Result<Vec<_>, _>>()?;
        let (mut out, mut lines) = (io::stdout().lock(), String::new());
        let write = |tick: Tick| {
            tick.write_json(&mut lines);
            lines.push('\n');
            if lines.len() < WRITE_BYTES { Ok(()) } else { out.write_all(lines.as_bytes()).map(|()| lines.clear()) }
        };
        let written = match &files[..] {
            [only] => only.ticks().try_for_each(write),
            _ => tickwire_files::merge(files.iter().map(FilePrices::ticks)).map(|(_, tick)| tick).try_for_each(write),
        };
        unless_closed_pipe(written.and_then(|()| out.write_all(lines.as_bytes())))?;
        files.iter().try_for_each(FilePrices::check)
    }
}

impl FileFlags {
    pub fn options(&self) -> ReadOptions {
        ReadOptions {
            symbol: self.symbol.clone(),
            date_order: self.date_order,
            decimal_mark: self.decimal_mark,
            columns: self.columns.clone(),
            date: self.date,
            scale: self.scale,
            scale_from: self.scale_from,
            scale_before: self.scale_before,
            encoding: self.encoding,
            sheet: self.sheet.clone(),
            conditions: self.conditions.clone(),
            converter: std::env::current_exe().ok(),
            ..ReadOptions::new(self.timezone.1.clone())
        }
    }
}

/// How it was read goes to `tell`. An error has several lines.
pub fn load(path: &Path, options: &ReadOptions, tell: impl Fn(&str)) -> Result<FilePrices, String> {
    let (name, named) = (name(path), Some(path).filter(|path| !is_standard_input(path)));
    let file = open(path).map_err(|cause| format!("{name}: {cause}"))?;
    let bar = progress(ProgressBar::new(0), "reading {wide_bar} {bytes} of {total_bytes}");
    let show = |position, length| {
        bar.set_length(length);
        bar.set_position(position);
    };
    let read = tickwire_files::read(&file, named, options, &show);
    drop(bar);
    let prices = read.map_err(|refusal| {
        let hints = hints::find(&file, named, options, &refusal);
        let mut lines: Vec<_> = [format!("{name}: {}", refusal.cause)].into_iter().chain(refusal.headings).collect();
        for hint in &hints {
            lines.extend((hints.len() > 1).then(|| format!("if its first row is {},", hint.first_row())));
            lines.push(format!("try: {}", command_line(path, &hint.options)));
        }
        lines.iter().map(|line| printable(line)).collect::<Vec<_>>().join(NEXT_LINE)
    })?;
    prices.notes.iter().for_each(|note| tell(&format!("{name}: {note}")));
    Ok(prices)
}

fn is_standard_input(path: &Path) -> bool {
    ["-", "/dev/stdin"].map(Path::new).contains(&path)
}

pub fn name(path: &Path) -> String {
    if is_standard_input(path) { "standard input".into() } else { path.display().to_string() }
}

/// A pipe is copied to a temporary file, since a file may have to be read twice.
fn open(path: &Path) -> Result<File, String> {
    let failed = |error: io::Error| format!("cannot be opened: {error}");
    let copy = |source: &mut dyn io::Read| {
        let (mut file, bar) = (tempfile::tempfile()?, progress(ProgressBar::no_length(), "reading {bytes}"));
        io::copy(&mut bar.wrap_read(source.take(limits::FILE_BYTES + 1)), &mut file).map(|_| file)
    };
    let file = match (!is_standard_input(path)).then(|| File::open(path)).transpose().map_err(failed)? {
        Some(file) if file.metadata().map_err(failed)?.is_file() => file,
        Some(mut other) => copy(&mut other).map_err(failed)?,
        None => copy(&mut io::stdin().lock()).map_err(failed)?,
    };
    if file.metadata().map_err(failed)?.len() > limits::FILE_BYTES {
        return Err(format!("over the limit of {} GiB for a price file", limits::FILE_BYTES >> 30));
    }
    Ok(file)
}

/// For a shell.
fn command_line(path: &Path, options: &ReadOptions) -> String {
    fn word(choice: impl ValueEnum) -> Option<String> {
        Some(choice.to_possible_value()?.get_name().into())
    }
    let columns: Vec<_> = options.columns.iter().map(Column::to_string).collect();
    let flags = [
        ("symbol", options.symbol.as_ref().map(Symbol::to_string)),
        ("timezone", options.timezone.iana_name().filter(|zone| *zone != hub::DEFAULT_TIMEZONE).map(Into::into)),
        ("date-order", options.date_order.and_then(word)),
        ("decimal-mark", options.decimal_mark.and_then(word)),
        ("date", options.date.map(|date| date.to_string())),
        ("scale", options.scale.map(|scale| scale.to_string())),
        ("scale-from", options.scale_from.map(|day| day.to_string())),
        ("scale-before", options.scale_before.map(|day| day.to_string())),
        ("encoding", options.encoding.map(|encoding| encoding.name().into())),
        ("sheet", options.sheet.clone()),
        ("columns", (!columns.is_empty()).then(|| columns.join(","))),
    ];
    let quote = |text: &str| {
        let is_plain = text.chars().all(|c| c.is_alphanumeric() || "-_=./,:+".contains(c));
        if is_plain && !text.is_empty() { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
    };
    let conditions = options.conditions.iter().map(|condition| ("where", Some(condition.to_string())));
    let flags =
        flags.into_iter().chain(conditions).filter_map(|(flag, value)| Some(format!(" --{flag} {}", quote(&value?))));
    format!("tickwire read {}{}", quote(&path.display().to_string()), flags.collect::<String>())
}

/// It is drawn only on a terminal.
pub fn progress(bar: ProgressBar, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    BARS.add(bar).with_style(style).with_finish(ProgressFinish::AndClear)
}
