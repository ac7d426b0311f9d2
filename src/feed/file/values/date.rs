//! Calendar dates in any usual spelling.

use jiff::{Span, civil::Date};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum DateOrder {
    /// 03/26/2026
    Mdy,
    /// 26/03/2026
    Dmy,
    /// 26/03/26 for 2026-03-26
    Ymd,
}

/// How each month's name starts in English, German, French, Spanish, Italian, Portuguese and Dutch.
const MONTHS: [&[&str]; 12] = [
    &["jan", "jän", "ene", "gen"],
    &["feb", "fév", "fev"],
    &["mar", "mär", "mrz", "maa", "mrt"],
    &["apr", "avr", "abr"],
    &["may", "mai", "mag", "mei"],
    &["jun", "juin", "giu"],
    &["jul", "juil", "lug"],
    &["aug", "aoû", "aou", "ago"],
    &["sep", "set"],
    &["oct", "okt", "ott", "out"],
    &["nov"],
    &["dec", "dez", "déc", "dic"],
];
/// Weekdays, ordinal endings and the small words between the parts.
const FILLERS: [&str; 33] = [
    "mon", "tue", "wed", "thu", "fri", "sat", "sun", "mo", "di", "mi", "do", "fr", "sa", "so", "lun", "mardi",
    "martes", "mer", "jeu", "ven", "st", "nd", "rd", "th", "er", "de", "of", "at", "um", "t", "年", "月", "日",
];

/// None if the text is no date when read in this order. A year of two digits is not after `this_year`.
pub fn parse(text: &str, order: DateOrder, this_year: i16) -> Option<Date> {
    // ISO 8601 is by far the most common, and needs none of what follows.
    if let [_, _, _, _, b'-', _, _, b'-', _, _] | [_, _, _, _, b'-', _, _, b'-', _, _, b' ' | b'T'] = text.as_bytes()
        && let (Ok(year), Ok(month), Ok(day)) = (text[..4].parse(), text[5..7].parse(), text[8..10].parse())
    {
        return Date::new(year, month, day).ok();
    }
    let (mut numbers, mut count, mut month) = ([""; 3], 0, None);
    let mut rest = text;
    while let Some(start) = rest.find(char::is_alphanumeric) {
        let is_number = rest[start..].starts_with(|c: char| c.is_ascii_digit());
        let end = rest[start..]
            .find(|c: char| !c.is_alphanumeric() || c.is_ascii_digit() != is_number)
            .map_or(rest.len(), |end| start + end);
        let word = &rest[start..end];
        rest = &rest[end..];
        if is_number {
            *numbers.get_mut(count)? = word;
            count += 1;
        } else if word != "T" {
            let word = word.to_lowercase();
            let named = MONTHS.iter().position(|names| names.iter().any(|name| word.starts_with(name)));
            match named.filter(|_| !FILLERS.contains(&&*word)) {
                Some(index) => month = Some(index as i8 + 1),
                None => drop(FILLERS.iter().find(|filler| word.starts_with(*filler))?),
            }
        }
    }

    let year = |text: &str| match (text.len(), text.parse::<i16>().ok()?) {
        (4, year) => Some(year),
        (2, year) if 2000 + year <= this_year => Some(2000 + year),
        (2, year @ 50..) => Some(1900 + year),
        _ => None,
    };
    let small = |text: &str| text.parse::<i8>().ok().filter(|_| text.len() <= 2);
    let (year, month, day) = match (&numbers[..count], month) {
        ([digits], None) if digits.len() == 8 => (year(&digits[..4])?, small(&digits[4..6])?, small(&digits[6..])?),
        ([serial], None) if serial.len() == 5 && serial.len() == text.len() => {
            return spreadsheet_day(serial.parse().ok()?);
        }
        ([y], Some(month)) if y.len() == 4 => (year(y)?, month, 1),
        ([y, d], Some(month)) if y.len() == 4 => (year(y)?, month, small(d)?),
        ([d, y], Some(month)) => (year(y)?, month, small(d)?),
        ([y, m] | [m, y], None) if y.len() == 4 && !text.contains(['.', ',']) => (year(y)?, small(m)?, 1),
        ([y, m, d], None) if y.len() == 4 || order == DateOrder::Ymd => (year(y)?, small(m)?, small(d)?),
        ([m, d, y], None) if order == DateOrder::Mdy => (year(y)?, small(m)?, small(d)?),
        ([d, m, y], None) => (year(y)?, small(m)?, small(d)?),
        _ => return None,
    };
    Date::new(year, month, day).ok()
}

/// Excel counts days from the end of 1899.
fn spreadsheet_day(serial: i32) -> Option<Date> {
    Date::constant(1899, 12, 30)
        .checked_add(Span::new().days(serial))
        .ok()
        .filter(|date| (1970..2100).contains(&date.year()))
}
