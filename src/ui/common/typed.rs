//! Numbers and symbols as people type them.

use rust_decimal::Decimal;
use tickwire_model::{decimal, invalid::quoted};

/// Takes `90,000`, `1,09`, `1.234,5` and `1 000`. A lone comma before three digits groups them, as on the page.
pub fn number(typed: &str) -> Result<Decimal, String> {
    let text: String = typed
        .chars()
        .filter(|c| !c.is_whitespace() && !"'’$€£¥%".contains(*c))
        .map(|c| if c == '−' { '-' } else { c })
        .collect();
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
        decimal::parse(if fraction.is_empty() { &plain[..plain.len() - 1] } else { &plain })
            .ok()
            .filter(|_| is_grouped(whole, mark))
    };
    read('.', ',')
        .or_else(|| read(',', '.'))
        .ok_or_else(|| format!("{} is not a number such as 252.88", quoted(typed.trim())))
}

/// None for a blank.
pub fn optional_number(typed: &str) -> Result<Option<Decimal>, String> {
    Some(typed).filter(|typed| !typed.trim().is_empty()).map(number).transpose()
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
            ("$112,905.37", "112905.37"),
            ("1,12,905", "112905"),
            ("−1 000", "-1000"),
            ("1,2,3", "?"),
            ("1,09.5", "?"),
            ("ten", "?"),
        ] {
            assert_eq!(number(typed).map_or("?".into(), |number| number.to_string()), meant, "{typed}");
        }
    }
}
