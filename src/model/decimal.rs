//! Exact decimals: strings in JSON, mantissa and scale in stored formats, never floats.

use rust_decimal::Decimal;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

use super::invalid::quoted;

/// Reads `252.88`, `-3` or `1.304e-5`, and refuses what it would have to round.
pub fn parse(text: &str) -> Result<Decimal, String> {
    let text = text.trim();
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

pub fn serialize<S: Serializer>(value: &Decimal, serializer: S) -> Result<S::Ok, S::Error> {
    if serializer.is_human_readable() {
        serializer.collect_str(value)
    } else {
        (value.mantissa(), value.scale()).serialize(serializer)
    }
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Decimal, D::Error> {
    if deserializer.is_human_readable() {
        parse(&String::deserialize(deserializer)?).map_err(D::Error::custom)
    } else {
        let (mantissa, scale) = Deserialize::deserialize(deserializer)?;
        Decimal::try_from_i128_with_scale(mantissa, scale).map_err(D::Error::custom)
    }
}

/// The same for `Option<Decimal>`.
pub mod option {
    use super::{Decimal, Deserialize, Deserializer, Serialize, Serializer};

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
    use super::parse;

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
