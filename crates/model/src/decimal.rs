//! Exact decimals: strings in JSON, never floats.

use rust_decimal::Decimal;
use serde::{Deserialize, Deserializer, Serializer, de::Error};

use super::invalid::{Invalid, quoted};

/// 10^20. Below it, a figure times any ratio still fits, and so does the sum of 700 million.
const LIMIT: Decimal = Decimal::from_parts(0x6310_0000, 0x6bc7_5e2d, 5, false, 0);

/// Refuses a price, a size or a level that is too large to compute with.
#[inline]
pub fn check(figure: Decimal) -> Result<Decimal, String> {
    // Nearly all have too few digits to come near it.
    if u64::try_from(figure.mantissa().unsigned_abs()).is_ok() || figure.abs() < LIMIT {
        return Ok(figure);
    }
    Err(format!("{figure} is over the limit of 20 digits before the point"))
}

/// The same for several, each with the name of its field.
#[inline]
pub fn check_fields<const N: usize>(fields: [(&str, Option<Decimal>); N]) -> Result<(), Invalid> {
    for (field, figure) in fields {
        figure.map(check).transpose().map_err(|cause| Invalid::new(field, cause))?;
    }
    Ok(())
}

/// Reads `252.88`, `-3` or `1.304e-5`, and refuses what it would have to round.
pub fn parse(text: &str) -> Result<Decimal, String> {
    parse_plain(text).map_or_else(|| parse_any(text.trim()), Ok)
}

/// The usual case, fast: digits that fit in 64 bits, with at most one dot.
#[inline]
pub fn parse_plain(text: &str) -> Option<Decimal> {
    let bytes = Some(text.as_bytes()).filter(|bytes| bytes.len() < 20)?;
    let dot = bytes.iter().position(|byte| *byte == b'.');
    let (whole, fraction) = dot.map_or((bytes, &[][..]), |dot| (&bytes[..dot], &bytes[dot + 1..]));
    let mantissa = append_digits(append_digits(0, whole)?, fraction).filter(|_| whole.len() + fraction.len() > 0)?;
    Some(Decimal::from_parts(mantissa as u32, (mantissa >> 32) as u32, 0, false, fraction.len() as u32))
}

/// In fours, whose products do not wait for each other.
fn append_digits(mut number: u64, digits: &[u8]) -> Option<u64> {
    let (fours, rest) = digits.as_chunks::<4>();
    for four in fours {
        let [a, b, c, d] = four.map(|byte| u64::from(byte.wrapping_sub(b'0')));
        number = (a.max(b).max(c.max(d)) < 10).then(|| number * 10_000 + (a * 1000 + b * 100 + c * 10 + d))?;
    }
    rest.iter().try_fold(number, |number, byte| byte.is_ascii_digit().then(|| number * 10 + u64::from(byte - b'0')))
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

/// What `Display` writes, several times faster.
pub fn write(value: &Decimal, out: &mut String) {
    let Ok(digits) = u64::try_from(value.mantissa().unsigned_abs()) else { return out.push_str(&value.to_string()) };
    let (mut buffer, scale) = (itoa::Buffer::new(), value.scale() as usize);
    let digits = buffer.format(digits);
    if value.is_sign_negative() && !value.is_zero() {
        out.push('-');
    }
    let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale));
    out.push_str(if whole.is_empty() { "0" } else { whole });
    if scale > 0 {
        out.push('.');
        (fraction.len()..scale).for_each(|_| out.push('0'));
        out.push_str(fraction);
    }
}

pub fn text(value: &Decimal) -> String {
    let mut text = String::with_capacity(24);
    write(value, &mut text);
    text
}

/// `<`, and quicker for two of one scale, as a symbol's prices mostly are.
#[inline]
pub fn is_below(left: &Decimal, right: &Decimal) -> bool {
    if left.scale() == right.scale() { left.mantissa() < right.mantissa() } else { left < right }
}

/// `part` in percent of the size of `whole`, to four places.
pub fn percent(part: Decimal, whole: Decimal) -> Option<Decimal> {
    rounded_percent(part, whole)
        .or_else(|| Some(part.checked_mul(Decimal::ONE_HUNDRED)?.checked_div(whole.abs())?.round_dp(4)))
}

/// The usual case, in 64 bits: the quotient goes on past four places, and does not end halfway.
fn rounded_percent(part: Decimal, whole: Decimal) -> Option<Decimal> {
    let scale = part.scale().max(whole.scale());
    let units = |number: Decimal| {
        u64::try_from(number.mantissa().unsigned_abs()).ok()?.checked_mul(10u64.checked_pow(scale - number.scale())?)
    };
    let (dividend, divisor) = (units(part)?.checked_mul(1_000_000)?, units(whole)?);
    let rest = dividend.checked_rem(divisor).filter(|rest| *rest != 0 && *rest != divisor - rest)?;
    let rounded = dividend / divisor + u64::from(rest > divisor - rest);
    Some(Decimal::from_parts(rounded as u32, (rounded >> 32) as u32, 0, part.is_sign_negative(), 4))
}

pub fn serialize<S: Serializer>(value: &Decimal, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&text(value))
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
            let text = text(&value);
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

    #[test]
    fn the_quick_comparison_is_the_library_s() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut number = || Decimal::new(random.i64(-20..20), random.u32(..2));
        for (left, right) in std::iter::repeat_with(|| (number(), number())).take(5000) {
            assert_eq!(is_below(&left, &right), left < right, "{left} {right}");
        }
    }

    #[test]
    fn the_quick_percent_is_the_library_s() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut number = || Decimal::new(random.i64(..) >> random.u32(..63), random.u32(..12));
        for _ in 0..20_000 {
            let (part, whole) = (number(), number());
            let slow = part.checked_mul(Decimal::ONE_HUNDRED).and_then(|part| part.checked_div(whole.abs()));
            let exactly = |percent: Decimal| (percent.mantissa(), percent.scale());
            assert_eq!(
                percent(part, whole).map(exactly),
                slow.map(|percent| exactly(percent.round_dp(4))),
                "{part} {whole}"
            );
        }
    }
}
