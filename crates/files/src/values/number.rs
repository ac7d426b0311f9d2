//! Numbers as people and spreadsheets write them.

use rust_decimal::Decimal;
use tickwire_model::decimal;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum DecimalMark {
    /// 1,234.56
    #[value(alias = ".", alias = "point")]
    Dot,
    /// 1.234,56
    #[value(alias = ",")]
    Comma,
}

const MISSING: [&str; 18] = [
    "", "---", "null", "nan", "n/a", "na", "n.a.", "n/d", "#n/a", "#n/v", "none", "nil", "-", "--", "–", "—", ".",
    "\\n",
];
const SIGNS: &str = "$€£¥₹₩₽₺₿¢₪₫฿";
const CURRENCIES: [&str; 43] = [
    "rub", "twd", "cnh", "thb", "usdc", "busd", "руб", "円", "元", "원", "usd", "eur", "gbp", "gbx", "jpy", "chf",
    "cad", "aud", "nzd", "cny", "hkd", "sgd", "inr", "krw", "brl", "mxn", "sek", "nok", "dkk", "pln", "czk", "zar",
    "try", "usdt", "us", "ca", "au", "hk", "r", "rs", "kr", "zł", "fr",
];
const MULTIPLES: [(&str, u32); 10] =
    [("k", 3), ("tsd", 3), ("m", 6), ("mn", 6), ("mio", 6), ("b", 9), ("bn", 9), ("mrd", 9), ("t", 12), ("tn", 12)];

pub fn is_missing(cell: &str) -> bool {
    !cell.starts_with(|c: char| c.is_ascii_digit()) && MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

pub fn is_currency(word: &str) -> bool {
    CURRENCIES.iter().any(|code| word.eq_ignore_ascii_case(code))
}

pub fn is_number(cell: &str) -> bool {
    either(cell).is_some()
}

/// The number under whichever mark fits, where only its rough size matters.
pub fn either(cell: &str) -> Option<Decimal> {
    parse(cell, DecimalMark::Dot).or_else(|| parse(cell, DecimalMark::Comma))
}

/// None if the cell is no number when written with this mark.
pub fn parse(cell: &str, mark: DecimalMark) -> Option<Decimal> {
    if let Some(plain) = decimal::parse_plain(cell).filter(|_| mark == DecimalMark::Dot || !cell.contains('.')) {
        return Some(plain);
    }
    let last = cell.rfind(|c: char| c.is_ascii_digit())?;
    let first = cell.find(|c: char| c.is_ascii_digit())?;
    let first = if matches!(&cell[..first], "." | "," | "-." | "-," | "$.") { first - 1 } else { first };
    let (before, after) = (&cell[..first], &cell[last + 1..]);

    let bracketed = before.contains('(') && after.contains(')');
    let (mut negative, mut power) = (bracketed, 0);
    for (affix, is_suffix) in [(before, false), (after, true)] {
        let minus = |c: char| matches!(c, '-' | '−' | '–');
        let minuses = affix.matches(minus).count();
        if minuses + usize::from(negative) > 1 {
            return None;
        }
        negative |= minuses == 1;
        let filler = |c: char| {
            minus(c) || c.is_whitespace() || SIGNS.contains(c) || "+.".contains(c) || (bracketed && "()".contains(c))
        };
        for word in affix.split(filler).filter(|word| !word.is_empty() && !is_currency(word)) {
            power = MULTIPLES.iter().find(|(name, _)| is_suffix && power == 0 && word.eq_ignore_ascii_case(name))?.1;
        }
    }
    let value = decimal::parse(&ungroup(&cell[first..=last], mark)?).ok()?;
    let value = if power == 0 { value } else { value.checked_mul(10u64.pow(power).into())?.normalize() };
    Some(if negative && !value.is_zero() { -value } else { value })
}

/// Takes out thousands separators, if they stand where thousands do.
fn ungroup(digits: &str, mark: DecimalMark) -> Option<String> {
    let (point, separator) = if mark == DecimalMark::Dot { ('.', ',') } else { (',', '.') };
    let (whole, fraction) = digits.split_once(point).unwrap_or((digits, ""));
    let groups: Vec<_> = whole.split(|c: char| c == separator || c.is_whitespace() || "'’_".contains(c)).collect();
    if let [first, middle @ .., last] = &groups[..] {
        // Groups of two before the last are the Indian way.
        let even = [3, 2]
            .iter()
            .any(|&size| (1..=size).contains(&first.len()) && middle.iter().all(|group| group.len() == size));
        if !even || first.starts_with('0') || last.len() != 3 || !last.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
    }
    Some(if fraction.is_empty() { groups.concat() } else { format!("{}.{fraction}", groups.concat()) })
}

#[cfg(test)]
mod tests {
    use super::{DecimalMark::*, *};

    #[test]
    fn each_mark_reads_its_own_numbers_and_no_others() {
        for (cell, dot, comma) in [
            ("$1,234.50", "1234.50", ""),
            ("1.234,5 €", "", "1234.5"),
            ("1.234", "1.234", "1234"),
            ("0,125", "", "0.125"),
            ("1234,567", "", "1234.567"),
            ("1\u{a0}234,5", "", "1234.5"),
            ("CHF 1'234.5", "1234.5", ""),
            ("12,34,567.8", "1234567.8", ""),
            ("($37.63)", "-37.63", ""),
            ("−3", "-3", "-3"),
            ("65.59K", "65590", ""),
            ("1,5 Mio.", "", "1500000"),
            ("1.304E-05", "0.00001304", ""),
            ("4.96%", "", ""),
            ("0.77 Dividend", "", ""),
            ("2026-03-26", "", ""),
            ("1,2,3", "", ""),
            ("--5", "", ""),
        ] {
            let read = [Dot, Comma].map(|mark| parse(cell, mark).map(|n| n.to_string()).unwrap_or_default());
            assert_eq!(read, [dot, comma], "{cell}");
        }
    }
}
