//! The currencies that feeds offer pairs of.

use tickwire_model::Description;

/// Those for which the European Central Bank publishes a rate, and its own.
pub const CURRENCIES: [(&str, &str); 30] = [
    ("EUR", "Euro"),
    ("USD", "US dollar"),
    ("GBP", "Pound sterling"),
    ("JPY", "Japanese yen"),
    ("CHF", "Swiss franc"),
    ("AUD", "Australian dollar"),
    ("BRL", "Brazilian real"),
    ("CAD", "Canadian dollar"),
    ("CNY", "Chinese yuan"),
    ("CZK", "Czech koruna"),
    ("DKK", "Danish krone"),
    ("HKD", "Hong Kong dollar"),
    ("HUF", "Hungarian forint"),
    ("IDR", "Indonesian rupiah"),
    ("ILS", "Israeli shekel"),
    ("INR", "Indian rupee"),
    ("ISK", "Icelandic krona"),
    ("KRW", "South Korean won"),
    ("MXN", "Mexican peso"),
    ("MYR", "Malaysian ringgit"),
    ("NOK", "Norwegian krone"),
    ("NZD", "New Zealand dollar"),
    ("PHP", "Philippine peso"),
    ("PLN", "Polish zloty"),
    ("RON", "Romanian leu"),
    ("SEK", "Swedish krona"),
    ("SGD", "Singapore dollar"),
    ("THB", "Thai baht"),
    ("TRY", "Turkish lira"),
    ("ZAR", "South African rand"),
];

/// `remark` ends its name.
pub fn pair(base: &str, currency: &str, remark: &str) -> Description {
    let [one, other] = [base, currency].map(|code| CURRENCIES.iter().find(|it| it.0 == code).map_or(code, |it| it.1));
    Description::default().name(&*format!("{one} / {other}{remark}")).market("FOREX").base(base).currency(currency)
}

pub fn is_code(text: &str) -> bool {
    text.len() == 3 && text.bytes().all(|byte| byte.is_ascii_uppercase())
}
