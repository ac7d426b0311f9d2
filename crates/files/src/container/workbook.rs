//! Excel's and OpenDocument's workbooks.

use std::{
    fs::File,
    io::{BufReader, Write},
};

use calamine::{Data, Ods, Range, Reader, Sheets, Xls, Xlsb, Xlsx};

use super::{
    FileRefusal, TableFormat,
    unpacking::{TableWriter, choose},
    unreadable,
};

pub fn convert(
    kind: TableFormat,
    file: File,
    sheet: Option<&str>,
    table: &mut TableWriter<impl Write>,
) -> Result<(), FileRefusal> {
    let file = BufReader::new(file);
    let mut book = match kind {
        TableFormat::Xlsb => Sheets::Xlsb(Xlsb::new(file).map_err(unreadable)?),
        TableFormat::Xls => Sheets::Xls(Xls::new(file).map_err(unreadable)?),
        TableFormat::Ods => Sheets::Ods(Ods::new(file).map_err(unreadable)?),
        _ => Sheets::Xlsx(Xlsx::new(file).map_err(unreadable)?),
    };
    let mut names = book.sheet_names();
    if sheet.is_none() && names.len() > 1 {
        names.retain(|name| book.worksheet_range(name).map_or(true, |cells| has_figures(&cells)));
    }
    let cells = book.worksheet_range(&names[choose(&names, "sheets", sheet)?]).map_err(unreadable)?;
    // Rows and columns keep their numbers.
    let (top, left) = cells.start().unwrap_or_default();
    (0..top).try_for_each(|_| table.verbatim(""))?;
    for row in cells.rows() {
        match row {
            // A CSV file that was opened with another delimiter than its own.
            [only] => table.verbatim(&text(only))?,
            _ => table.row((0..left).map(|_| String::new()).chain(row.iter().map(text)))?,
        }
    }
    Ok(())
}

/// Unlike a sheet that is empty, or holds notes.
fn has_figures(cells: &Range<Data>) -> bool {
    let is_figure = |cell: &&Data| text(cell).starts_with(|c: char| c.is_ascii_digit());
    cells.rows().any(|row| row.iter().filter(is_figure).count() >= row.len().clamp(1, 2))
}

fn text(cell: &Data) -> String {
    match cell {
        // A spreadsheet shows 15 digits, and hides the noise of its arithmetic behind them.
        Data::Float(number) if number.fract() != 0.0 => format!("{number:.14e}").parse().unwrap_or(*number).to_string(),
        Data::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            let (date, clock) =
                (format!("{year:04}-{month:02}-{day:02}"), format!("{hour:02}:{minute:02}:{second:02}.{milli:03}"));
            match time.as_f64() {
                ..1.0 => clock,
                days if days.fract() == 0.0 => date,
                _ => format!("{date} {clock}"),
            }
        }
        Data::DurationIso(time) => time.trim_start_matches("PT").trim_end_matches('S').replace(['H', 'M'], ":"),
        other => other.to_string(),
    }
}
