//! How a column writes the time of day. As a bare number, one cell does not tell.

use std::fmt::Write;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Face {
    /// With colons, or as `1559`.
    Written,
    /// `155900`, where `100` is a minute past midnight.
    Packed,
    /// `155900123`.
    PackedMillis,
    /// Since midnight.
    Seconds,
    Millis,
}

fn parts(cell: &str) -> Option<(u32, &str)> {
    let (whole, fraction) = cell.split_once('.').unwrap_or((cell, ""));
    Some((whole.parse().ok()?, fraction)).filter(|_| fraction.bytes().all(|byte| byte.is_ascii_digit()))
}

impl Face {
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let numbers: Vec<_> = cells.filter_map(|cell| Some((parts(cell)?, cell.split('.').next()?.len()))).collect();
        let all = |test: &dyn Fn(u32) -> bool| numbers.iter().all(|((whole, _), _)| test(*whole));
        let is_packed = |time: u32| time / 10_000 <= 24 && time / 100 % 100 < 60 && time % 100 < 60;
        let has_fractions = numbers.iter().any(|((_, fraction), _)| fraction.bytes().any(|byte| byte != b'0'));
        match numbers.iter().map(|(_, digits)| *digits).max() {
            Some(5) if all(&|time| time < 86_400) && (has_fractions || !all(&is_packed)) => Self::Seconds,
            Some(5 | 6) => Self::Packed,
            Some(7 | 8) if all(&|time| time < 86_400_000) && !all(&|time| is_packed(time / 1000)) => Self::Millis,
            Some(7..=9) => Self::PackedMillis,
            _ => Self::Written,
        }
    }

    /// The cell with colons. It may be written into `buffer`.
    pub fn spell<'a>(self, cell: &'a str, buffer: &'a mut String) -> &'a str {
        let Some((whole, fraction)) = (self != Self::Written).then(|| parts(cell)).flatten() else { return cell };
        let has_millis = matches!(self, Self::PackedMillis | Self::Millis);
        let (time, base) = (
            if has_millis { whole / 1000 } else { whole },
            if matches!(self, Self::Seconds | Self::Millis) { 60 } else { 100 },
        );
        buffer.clear();
        let _ = write!(buffer, "{:02}:{:02}:{:02}.", time / base / base, time / base % base, time % base);
        if has_millis {
            let _ = write!(buffer, "{:03}", whole % 1000);
        }
        buffer.push_str(fraction);
        buffer
    }
}
