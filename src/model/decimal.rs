//! Exact decimals: strings in JSON, never floats.

use rust_decimal::Decimal;
use serde::{Deserialize, Deserializer, Serializer, de::Error};

use super::invalid::quoted;

/// Reads `252.88`, `-3` or `1.304e-5`, and refuses what it would have to round.
pub fn parse(text: &str) -> Result<Decimal, String> {
    parse_plain(text).map_or_else(|| parse_any(text.trim()), Ok)
}

/// The usual case, fast: digits that fit in 64 bits, with at most one dot.
pub fn parse_plain(text: &str) -> Option<Decimal> {
    let (mut mantissa, mut dot) = (0u64, None);
    for (index, byte) in text.bytes().enumerate().take(19) {
        match byte {
            b'0'..=b'9' => mantissa = mantissa * 10 + u64::from(byte - b'0'),
            b'.' if dot.is_none() => dot = Some(index),
            _ => return None,
        }
    }
    let scale = dot.map_or(0, |dot| text.len() - dot - 1) as u32;
    (usize::from(dot.is_some()) + 1..20)
        .contains(&text.len())
        .then(|| Decimal::from_parts(mantissa as u32, (mantissa >> 32) as u32, 0, false, scale))
}

fn parse_any(text: &str) -> Result<Decimal, String> {
    let not_a_number = || format!("{} is not a number such as 252.88", quoted(text));
    let (digits, exponent) = match text.split_once(['e', 'E']) {
        Some((digits, exponent)) => (digits, exponent.parse::<i16>().map_err(|_| not_a_number())?),
        None => (text, 0),
    };
    let unsigned = digits.strip_prefix(['-', '+']).unwrap_or(digits);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let all_digits = || whole.bytes().chain(fraction.bytes());
    if whole.len() + fraction.len() == 0 || !all_digits().all(|byte| byte.is_ascii_digit()) {
        return Err(not_a_number());
    }
    let exact = || {
        let mut mantissa = all_digits().try_fold(0i128, |n, d| n.checked_mul(10)?.checked_add(i128::from(d - b'0')))?;
        let mut scale = i64::try_from(fraction.len()).ok()? - i64::from(exponent);
        if scale < 0 {
            mantissa = mantissa.checked_mul(10i128.checked_pow(u32::try_from(-scale).ok()?)?)?;
            scale = 0;
        }
        let signed = if digits.starts_with('-') { -mantissa } else { mantissa };
        Decimal::try_from_i128_with_scale(signed, u32::try_from(scale).ok()?).ok()
    };
    exact().ok_or_else(|| format!("{} does not fit in 28 digits", quoted(text)))
}

/// Hands `take` what `Display` would write, several times faster for a mantissa of up to 64 bits.
pub fn with_text<T>(value: &Decimal, take: impl FnOnce(&str) -> T) -> T {
    let Ok(mut digits) = u64::try_from(value.mantissa()) else { return take(&value.to_string()) };
    let (mut text, mut start) = ([b'.'; 32], 32);
    let (scale, mut written) = (value.scale(), 0);
    while digits > 0 || written <= scale {
        start -= 1 + usize::from(written == scale && scale > 0);
        text[start] = b'0' + (digits % 10) as u8;
        (digits, written) = (digits / 10, written + 1);
    }
    take(str::from_utf8(&text[start..]).unwrap_or_default())
}

pub fn serialize<S: Serializer>(value: &Decimal, serializer: S) -> Result<S::Ok, S::Error> {
    with_text(value, |text| serializer.serialize_str(text))
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Decimal, D::Error> {
    parse(&String::deserialize(deserializer)?).map_err(D::Error::custom)
}

/// The same for `Option<Decimal>`.
pub mod option {
    use serde::Serialize;

    use super::{Decimal, Deserialize, Deserializer, Serializer};

    #[derive(Serialize, Deserialize)]
    struct Exact(#[serde(with = "super")] Decimal);

    pub fn serialize<S: Serializer>(value: &Option<Decimal>, serializer: S) -> Result<S::Ok, S::Error> {
        value.map(Exact).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Decimal>, D::Error> {
        Ok(Option::<Exact>::deserialize(deserializer)?.map(|exact| exact.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_paths_agree_with_the_general_ones() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let value =
                Decimal::from_i128_with_scale(random.i128(-(1 << 90)..1 << 95) >> random.u8(..96), random.u32(..=28));
            let text = with_text(&value, str::to_owned);
            assert_eq!(text, value.to_string());
            assert_eq!(parse(&text).unwrap().serialize(), parse_any(&text).unwrap().serialize());
        }
    }

    #[test]
    fn numbers_keep_every_digit() {
        for (text, exact) in [
            ("252.8800048828125", "252.8800048828125"),
            (" -37.630 ", "-37.630"),
            ("1.304e-5", "0.00001304"),
            ("2E3", "2000"),
            ("-0", "0"),
            (".5", "0.5"),
        ] {
            assert_eq!(parse(text).unwrap().to_string(), exact);
        }
    }

    #[test]
    fn what_would_be_rounded_or_guessed_is_refused() {
        for text in ["", "-", ".", "NaN", "1_000", "1,5", "1e", "1e400", "1e-40", "1.2.3", &"9".repeat(40)] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
