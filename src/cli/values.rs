//! Values as flags and the settings file give them.

use std::time::Duration;

pub fn period(text: &str) -> Result<Duration, String> {
    let allowed = |period: &Duration| (Duration::from_millis(1)..=Duration::from_secs(86_400)).contains(period);
    humantime::parse_duration(text)
        .ok()
        .filter(allowed)
        .ok_or_else(|| "write a time from 1ms to 24h, such as 15s".into())
}

pub fn factor(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|factor| (0.001..=1e9).contains(factor))
        .ok_or_else(|| "write a number from 0.001 to 1000000000".into())
}

/// Of a feed or a destination.
pub fn check_name(name: &str) -> Result<(), String> {
    let is_plain =
        (1..=32).contains(&name.len()) && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
    if is_plain { Ok(()) } else { Err("needs a name of up to 32 letters, digits, - and _".into()) }
}
