//! Numbers and symbols as people type them.

use rust_decimal::Decimal;
use tickwire_model::{decimal, invalid::quoted};

use super::locale::{self, NumberStyle};

const QUANTITY_UNITS: [&str; 9] = ["shares", "share", "units", "unit", "coins", "pcs", "stück", "stk", "x"];
/// Each sign, with the currencies that it may stand for.
const SIGNS: [(char, &str); 4] =
    [('$', "USD USDT USDC CAD AUD NZD HKD SGD MXN"), ('€', "EUR"), ('£', "GBP GBp GBX"), ('¥', "JPY CNY CNH")];

/// The visitor's own marks decide. The other way of writing counts where it can mean nothing else, as `1,09` does
/// in English.
pub fn number(typed: &str) -> Result<Decimal, String> {
    let plain = typed.chars().filter(|c| !c.is_whitespace() && !"'’%".contains(*c));
    let text: String = plain.map(|c| if c == '−' { '-' } else { c }).collect();
    let is_grouped = |whole: &str, mark| {
        let mut groups = whole.trim_start_matches(['-', '+']).split(mark);
        let first = groups.next().unwrap_or_default();
        // In India, groups of two come before the last.
        let (last, others) = (groups.next_back(), groups.all(|group| matches!(group.len(), 2 | 3)));
        last.is_none_or(|last| last.len() == 3 && others && (1..=3).contains(&first.len()) && !first.starts_with('0'))
    };
    let read = |point: char, mark: char| {
        let (whole, fraction) = text.split_once(point).unwrap_or((&text, ""));
        let plain = format!("{}.{fraction}", whole.replace(mark, ""));
        decimal::parse(plain.trim_end_matches('.')).ok().filter(|_| is_grouped(whole, mark))
    };
    let NumberStyle { point, group, .. } = locale::numbers();
    let other = if point == '.' { ',' } else { '.' };
    // Where digits are grouped with spaces, a lone mark of either kind begins the decimals.
    let is_lone_point = group != other && !text.contains(point) && text.matches(other).count() == 1;
    let own = read(point, other).filter(|_| !is_lone_point);
    own.or_else(|| read(other, point))
        .ok_or_else(|| format!("{} is not a number such as 252{point}88", quoted(typed.trim())))
}

pub fn quantity(typed: &str) -> Result<Decimal, String> {
    let lower = typed.trim().to_lowercase();
    number(QUANTITY_UNITS.iter().find_map(|unit| lower.strip_suffix(unit)).unwrap_or(typed))
}

/// Whether `price` has to know the instrument's currency to read it.
pub fn names_a_currency(typed: &str) -> bool {
    typed.contains(|c: char| c.is_alphabetic() || SIGNS.iter().any(|(sign, _)| *sign == c))
}

/// In the unit that an instrument is quoted in: for one in pence, `£0.655` and `65.5p` are both 65.5.
pub fn price(typed: &str, currency: Option<&str>) -> Result<Decimal, String> {
    let (text, is_in_pence) = (typed.trim(), matches!(currency, Some("GBp" | "GBX")));
    let refused = |cause: String| Err(format!("{} {cause}", quoted(text)));
    if let Some(amount) = currency.and_then(|code| text.strip_suffix(code).or(text.strip_prefix(code))) {
        return number(amount);
    }
    let pence = text.strip_suffix(['p', 'P']).filter(|amount| number(amount).is_ok());
    let sign = SIGNS.iter().find(|(sign, _)| if pence.is_some() { *sign == '£' } else { text.contains(*sign) });
    let Some(&(sign, currencies)) = sign else { return number(text) };
    let amount = number(&pence.unwrap_or(text).replace(sign, ""))?;
    match currency {
        None if sign == '£' => refused("could be pounds or pence, since the symbol has no currency".into()),
        Some(code) if currencies.split(' ').all(|known| known != code) => refused(format!("is not in {code}")),
        _ if is_in_pence == pence.is_some() => Ok(amount),
        _ if is_in_pence => Ok(amount.saturating_mul(Decimal::ONE_HUNDRED).normalize()),
        _ => Ok(amount / Decimal::ONE_HUNDRED),
    }
}

/// None for a blank.
pub fn optional(typed: &str, read: impl FnOnce(&str) -> Result<Decimal, String>) -> Result<Option<Decimal>, String> {
    Some(typed).filter(|typed| !typed.trim().is_empty()).map(read).transpose()
}

/// The entries of a list that is parted by commas, semicolons or blanks, in upper case.
pub fn words(typed: &str) -> Vec<String> {
    typed
        .split(|c: char| c.is_whitespace() || ",;".contains(c))
        .filter(|word| !word.is_empty())
        .map(str::to_uppercase)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_read_as_it_was_meant_or_not_at_all() {
        for (typed, meant) in [
            ("90,000", "90000"),
            ("1,09", "1.09"),
            ("0,125", "0.125"),
            ("1234,567", "1234.567"),
            ("1.234", "1.234"),
            ("1.234,50", "1234.50"),
            ("1.234.567", "1234567"),
            ("112,905.37", "112905.37"),
            ("1,12,905", "112905"),
            ("−1 000", "-1000"),
            ("1,2,3", "?"),
            ("1,09.5", "?"),
            ("ten", "?"),
        ] {
            assert_eq!(number(typed).map_or("?".into(), |number| number.to_string()), meant, "{typed}");
        }
    }

    fn shown(read: Result<Decimal, String>) -> String {
        read.map_or("?".into(), |number| number.to_string())
    }

    #[test]
    fn the_visitor_s_marks_decide_and_a_field_reads_back_what_it_shows() {
        let typed = ["312,456", "1.200", "70.000", "0.655", "1.5", "1.234,5", "1,234.5"];
        for (language, meant) in [
            ("en-US", "312456 1.200 70.000 0.655 1.5 1234.5 1234.5"),
            ("de-DE", "312.456 1200 70000 0.655 1.5 1234.5 1234.5"),
            ("fr", "312.456 1.200 70.000 0.655 1.5 1234.5 1234.5"),
            ("de-CH", "312.456 1.200 70.000 0.655 1.5 1234.5 1234.5"),
            ("en-IN", "312456 1.200 70.000 0.655 1.5 1234.5 1234.5"),
        ] {
            locale::adopt(language);
            assert_eq!(typed.map(|typed| shown(number(typed))).join(" "), meant, "{language}");
            for exact in ["1200", "1.200", "-1234567.891", "0.001"] {
                assert_eq!(shown(number(&crate::ui::common::format::exact(exact.parse().unwrap()))), exact);
            }
        }
    }

    #[test]
    fn units_are_converted_or_refused() {
        for (typed, currency, meant) in [
            ("£0.655", "GBp", "65.5"),
            ("65.5p", "GBp", "65.5"),
            ("65.5 GBp", "GBp", "65.5"),
            ("65.5p", "GBP", "0.655"),
            ("£0.655", "GBP", "0.655"),
            ("$1,000", "USD", "1000"),
            ("$10", "", "10"),
            ("£10", "", "?"),
            ("$10", "EUR", "?"),
            ("10p", "USD", "?"),
            ("0.655 GBP", "GBp", "?"),
        ] {
            assert_eq!(shown(price(typed, Some(currency).filter(|code| !code.is_empty()))), meant, "{typed}");
        }
        assert_eq!(["10 Shares", "3x", "10 lots"].map(|typed| shown(quantity(typed))), ["10", "3", "?"]);
    }
}
