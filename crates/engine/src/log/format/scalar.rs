//! Decimals and instants as every version stores them.

use jiff::{Timestamp, civil::Date};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

/// A mantissa and a scale.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(into = "(i128, u32)", try_from = "(i128, u32)")]
pub struct Number(pub Decimal);

impl From<Number> for (i128, u32) {
    fn from(Number(number): Number) -> Self {
        (number.mantissa(), number.scale())
    }
}

impl TryFrom<(i128, u32)> for Number {
    type Error = rust_decimal::Error;

    fn try_from((mantissa, scale): (i128, u32)) -> Result<Self, Self::Error> {
        Decimal::try_from_i128_with_scale(mantissa, scale).map(Self)
    }
}

pub fn decimal(number: Option<Number>) -> Option<Decimal> {
    number.map(|Number(number)| number)
}

/// A year, a month and a day.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(into = "(i16, i8, i8)", try_from = "(i16, i8, i8)")]
pub struct StoredDate(pub Date);

impl From<StoredDate> for (i16, i8, i8) {
    fn from(StoredDate(day): StoredDate) -> Self {
        (day.year(), day.month(), day.day())
    }
}

impl TryFrom<(i16, i8, i8)> for StoredDate {
    type Error = jiff::Error;

    fn try_from((year, month, day): (i16, i8, i8)) -> Result<Self, Self::Error> {
        Date::new(year, month, day).map(Self)
    }
}

/// Epoch seconds and nanoseconds.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(into = "(i64, i32)", try_from = "(i64, i32)")]
pub struct Time(pub Timestamp);

impl From<Time> for (i64, i32) {
    fn from(Time(time): Time) -> Self {
        (time.as_second(), time.subsec_nanosecond())
    }
}

impl TryFrom<(i64, i32)> for Time {
    type Error = jiff::Error;

    fn try_from((second, nanosecond): (i64, i32)) -> Result<Self, Self::Error> {
        Timestamp::new(second, nanosecond).map(Self)
    }
}
