//! The formats that are read in a process of their own.

use clap::ValueEnum;

#[derive(Clone, Copy, ValueEnum)]
pub enum TableFormat {
    Xlsx,
    Xlsb,
    Xls,
    Ods,
    Parquet,
}
