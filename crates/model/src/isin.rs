//! International Securities Identification Numbers.

/// Two letters for a country, nine letters or digits, and a digit that checks them all.
pub fn is_valid(text: &str) -> bool {
    let [b'A'..=b'Z', b'A'..=b'Z', middle @ .., b'0'..=b'9'] = text.as_bytes() else { return false };
    if middle.len() != 9 || !middle.iter().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit()) {
        return false;
    }
    // Luhn's check, with A as 10, B as 11 and so on.
    let values = text.chars().rev().filter_map(|c| c.to_digit(36));
    let digits = values.flat_map(|value| [Some(value % 10), (value > 9).then_some(value / 10)]).flatten();
    let weighed = digits.zip([1, 2].into_iter().cycle()).map(|(digit, weight)| digit * weight);
    weighed.map(|product| product / 10 + product % 10).sum::<u32>() % 10 == 0
}

#[cfg(test)]
mod tests {
    use super::is_valid;

    #[test]
    fn a_slip_of_one_digit_is_found() {
        assert!(["US0378331005", "DE0007164600", "GB00BH4HKS39", "IE00B4L5Y983"].into_iter().all(is_valid));
        assert!(!["US0378331006", "DE0007164060", "us0378331005", "US037833100", ""].into_iter().any(is_valid));
    }
}
