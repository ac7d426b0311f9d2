//! Parquet.

use std::{fs::File, io::Write};

use jiff::{Timestamp, tz::Offset};
use parquet::{
    basic::{Compression, LogicalType, TimeUnit},
    file::reader::{FileReader, SerializedFileReader},
    record::Field,
    schema::types::Type,
};

use super::{unpacking::TableWriter, unreadable};

pub fn convert(file: File, table: &mut TableWriter<impl Write>) -> Result<(), String> {
    let reader = SerializedFileReader::new(file).map_err(unreadable)?;
    for column in reader.metadata().row_groups().iter().flat_map(|group| group.columns()) {
        let name = match column.compression() {
            Compression::BROTLI(_) => "brotli",
            Compression::LZO => "LZO",
            _ => continue,
        };
        return Err(format!(
            "is Parquet compressed with {name}, which is not read; save it with snappy or zstd, or as CSV"
        ));
    }
    let columns = reader.metadata().file_metadata().schema().get_fields().to_vec();
    table.row(columns.iter().map(|column| column.name()))?;
    for row in reader.get_row_iter(None).map_err(unreadable)? {
        let row = row.map_err(unreadable)?;
        table.row(row.get_column_iter().zip(&columns).map(|((_, field), column)| text(field, column)))?;
    }
    Ok(())
}

fn text(field: &Field, column: &Type) -> String {
    let kind = column.get_basic_info().logical_type_ref();
    let stamp = if let Some(LogicalType::Timestamp(stamp)) = kind { Some(stamp) } else { None };
    let civil = |nanos: i128| Timestamp::from_nanosecond(nanos).map(|time| Offset::UTC.to_datetime(time));
    // One that is not adjusted to UTC is a local time.
    let zone = if stamp.is_none_or(|stamp| stamp.is_adjusted_to_u_t_c) { "Z" } else { "" };
    let time = |count: i64, nanos: i128| civil(i128::from(count) * nanos).map(|time| format!("{time}{zone}"));
    let clock = |count: i64, nanos: i128| civil(i128::from(count) * nanos).map(|time| time.time().to_string());
    let written = match field {
        Field::Null | Field::Group(_) | Field::ListInternal(_) | Field::MapInternal(_) => Ok(String::new()),
        Field::Str(text) => Ok(text.clone()),
        Field::Bytes(bytes) => Ok(String::from_utf8_lossy(bytes.data()).into()),
        Field::Float(number) => Ok(number.to_string()),
        Field::Double(number) => Ok(number.to_string()),
        Field::Date(days) => civil(i128::from(*days) * 86_400_000_000_000).map(|time| time.date().to_string()),
        Field::TimestampMillis(count) => time(*count, 1_000_000),
        Field::TimestampMicros(count) => time(*count, 1000),
        Field::Long(count) if stamp.is_some_and(|stamp| stamp.unit == TimeUnit::NANOS) => time(*count, 1),
        Field::TimeMillis(count) => clock((*count).into(), 1_000_000),
        Field::TimeMicros(count) => clock(*count, 1000),
        Field::Long(count) if matches!(kind, Some(LogicalType::Time(_))) => clock(*count, 1),
        other => Ok(other.to_string()),
    };
    written.unwrap_or_else(|_| "a time out of range".into())
}
