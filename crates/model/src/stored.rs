//! How types are stored from format version 3 on: as CBOR maps, whose keys are the numbers in `#[n(..)]`.
//!
//! A number that was released keeps its meaning for ever. A new field takes the next free one, and is an `Option`
//! or has `#[cbor(default)]`, so that older data still opens.
//!
//! A field whose type minicbor does not know, such as a decimal or an instant, says `with = "stored"`.

use std::sync::Arc;

use jiff::{Timestamp, civil::Date};
use minicbor::{
    Decode, Decoder, Encode, Encoder,
    data::Type,
    decode::Error as DecodeError,
    encode::{Error as EncodeError, Write},
};
use rust_decimal::Decimal;

pub type Written<W> = Result<(), EncodeError<<W as Write>::Error>>;

/// A type that minicbor does not know, or a container of such.
pub trait Foreign: Sized {
    fn write<W: Write>(&self, out: &mut Encoder<W>) -> Written<W>;

    fn read(input: &mut Decoder<'_>) -> Result<Self, DecodeError>;
}

/// A type that it does know.
pub trait Native: Encode<()> + for<'a> Decode<'a, ()> {}

impl<T: Encode<()> + for<'a> Decode<'a, ()>> Native for T {}

pub fn encode<C, W: Write>(value: &impl Foreign, out: &mut Encoder<W>, _: &mut C) -> Written<W> {
    value.write(out)
}

pub fn decode<C, T: Foreign>(input: &mut Decoder<'_>, _: &mut C) -> Result<T, DecodeError> {
    T::read(input)
}

/// For a field that may be left alone, cleared or set. It is absent, null or the value.
pub mod clearable {
    use super::{DecodeError, Decoder, Encoder, Native, Write, Written};

    pub fn encode<C, W: Write>(value: &Option<Option<impl Native>>, out: &mut Encoder<W>, _: &mut C) -> Written<W> {
        out.encode(value).map(drop)
    }

    pub fn decode<C, T: Native>(input: &mut Decoder<'_>, _: &mut C) -> Result<Option<Option<T>>, DecodeError> {
        input.decode().map(Some)
    }
}

fn expect_array(input: &mut Decoder<'_>, length: u64) -> Result<(), DecodeError> {
    if input.array()? == Some(length) { Ok(()) } else { Err(DecodeError::message("an array has the wrong length")) }
}

/// A scale and a mantissa, which is sixteen bytes where it does not fit in an integer.
impl Foreign for Decimal {
    fn write<W: Write>(&self, out: &mut Encoder<W>) -> Written<W> {
        out.array(2)?.u32(self.scale())?;
        match i64::try_from(self.mantissa()) {
            Ok(small) => out.i64(small).map(drop),
            Err(_) => out.bytes(&self.mantissa().to_be_bytes()).map(drop),
        }
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self, DecodeError> {
        expect_array(input, 2)?;
        let scale = input.u32()?;
        let mantissa = match input.datatype()? {
            Type::Bytes => i128::from_be_bytes(input.bytes()?.try_into().map_err(DecodeError::message)?),
            _ => input.i64()?.into(),
        };
        Self::try_from_i128_with_scale(mantissa, scale).map_err(DecodeError::message)
    }
}

/// Epoch seconds and nanoseconds.
impl Foreign for Timestamp {
    fn write<W: Write>(&self, out: &mut Encoder<W>) -> Written<W> {
        out.encode((self.as_second(), self.subsec_nanosecond())).map(drop)
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self, DecodeError> {
        let (second, nanosecond) = input.decode()?;
        Self::new(second, nanosecond).map_err(DecodeError::message)
    }
}

impl Foreign for Date {
    fn write<W: Write>(&self, out: &mut Encoder<W>) -> Written<W> {
        out.encode((self.year(), self.month(), self.day())).map(drop)
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self, DecodeError> {
        let (year, month, day) = input.decode()?;
        Self::new(year, month, day).map_err(DecodeError::message)
    }
}

impl Foreign for Arc<str> {
    fn write<W: Write>(&self, out: &mut Encoder<W>) -> Written<W> {
        out.str(self).map(drop)
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self, DecodeError> {
        input.str().map(Into::into)
    }
}

impl<T: Native> Foreign for Arc<T> {
    fn write<W: Write>(&self, out: &mut Encoder<W>) -> Written<W> {
        out.encode(&**self).map(drop)
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self, DecodeError> {
        input.decode().map(Self::new)
    }
}

impl<T: Foreign> Foreign for Option<T> {
    fn write<W: Write>(&self, out: &mut Encoder<W>) -> Written<W> {
        match self {
            Some(value) => value.write(out),
            None => out.null().map(drop),
        }
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self, DecodeError> {
        if input.datatype()? == Type::Null { input.null().map(|()| None) } else { T::read(input).map(Some) }
    }
}

impl<T: Foreign> Foreign for Vec<T> {
    fn write<W: Write>(&self, out: &mut Encoder<W>) -> Written<W> {
        out.array(self.len() as u64)?;
        self.iter().try_for_each(|item| item.write(out))
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self, DecodeError> {
        let length = input.array()?.ok_or_else(|| DecodeError::message("an array has no length"))?;
        (0..length).map(|_| T::read(input)).collect()
    }
}

/// A name and what belongs to it.
impl<T: Native> Foreign for (Arc<str>, T) {
    fn write<W: Write>(&self, out: &mut Encoder<W>) -> Written<W> {
        out.encode((&*self.0, &self.1)).map(drop)
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self, DecodeError> {
        input.decode().map(|(name, value): (&str, T)| (name.into(), value))
    }
}

/// A position and its text.
impl Foreign for (u64, Arc<str>) {
    fn write<W: Write>(&self, out: &mut Encoder<W>) -> Written<W> {
        out.encode((self.0, &*self.1)).map(drop)
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self, DecodeError> {
        input.decode().map(|(position, text): (u64, &str)| (position, text.into()))
    }
}
