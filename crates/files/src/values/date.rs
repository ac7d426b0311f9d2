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

/// How each month's name starts in English, German, French, Spanish, Italian, Portuguese, Dutch and Russian.
const MONTHS: [&[&str]; 12] = [
    &["jan", "jän", "ene", "gen", "янв"],
    &["feb", "fév", "fev", "фев"],
    &["mar", "mär", "mrz", "maa", "mrt", "мар"],
    &["apr", "avr", "abr", "апр"],
    &["may", "mai", "mag", "mei", "ма"],
    &["jun", "juin", "giu", "июн"],
    &["jul", "juil", "lug", "июл"],
    &["aug", "aoû", "aou", "ago", "авг"],
    &["sep", "set", "сен"],
    &["oct", "okt", "ott", "out", "окт"],
    &["nov", "ноя"],
    &["dec", "dez", "déc", "dic", "дек"],
];
/// Weekdays, ordinal endings and the small words between the parts.
const FILLERS: [&str; 37] = [
    "mon", "tue", "wed", "thu", "fri", "sat", "sun", "mo", "di", "mi", "do", "fr", "sa", "so", "lun", "mardi",
    "martes", "mer", "jeu", "ven", "st", "nd", "rd", "th", "er", "de", "of", "at", "um", "t", "年", "月", "日", "년",
    "월", "일", "г",
];

/// Taiwan counts its years from 1912, and Thailand from 543 BC.
const TAIWAN: i16 = 1911;
const THAILAND: i16 = -543;

#[derive(Clone, Copy)]
pub struct Reckoning {
    /// A year of two digits is not after it.
    pub this_year: i16,
    /// Whether a number of five to seven digits is a date. So many prices and codes would pass for one.
    pub takes_any_number: bool,
    /// Whether a year of two digits is Taiwan's, as one of three always is.
    pub is_taiwanese: bool,
}

/// None if the text is no date when read in this order.
pub fn parse(
    text: &str,
    order: DateOrder,
    Reckoning { this_year, takes_any_number, is_taiwanese }: Reckoning,
) -> Option<Date> {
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
        (4, year @ 2500..2600) => Some(year + THAILAND),
        (4, year @ 1000..) => Some(year),
        (3, year) if year + TAIWAN <= this_year => Some(year + TAIWAN),
        (2, year) if is_taiwanese => Some(year + TAIWAN),
        (2, year) if 2000 + year <= this_year => Some(2000 + year),
        (2, year @ 50..) => Some(1900 + year),
        _ => None,
    };
    let small = |text: &str| text.parse::<i8>().ok().filter(|_| text.len() <= 2);
    let (year, month, day) = match (&numbers[..count], month) {
        ([digits], None) if digits.len() == 5 && takes_any_number && *digits == text => {
            return spreadsheet_day(digits.parse().ok()?);
        }
        ([digits], None)
            if digits.len() == 8 || (matches!(digits.len(), 6 | 7) && takes_any_number && *digits == text) =>
        {
            let [y, m, d] = unpack(digits, order, is_taiwanese)?;
            (year(y)?, small(m)?, small(d)?)
        }
        ([y], Some(month)) if y.len() == 4 => (year(y)?, month, 1),
        ([y, d], Some(month)) if y.len() == 4 => (year(y)?, month, small(d)?),
        ([d, y], Some(month)) => (year(y)?, month, small(d)?),
        ([y, m] | [m, y], None) if y.len() == 4 && !text.contains(['.', ',']) => (year(y)?, small(m)?, 1),
        ([y, m, d], None) if y.len() > 2 || order == DateOrder::Ymd || (is_taiwanese && d.len() <= 2) => {
            (year(y)?, small(m)?, small(d)?)
        }
        ([_, _, y], None) if y.len() == 3 => return None,
        ([m, d, y], None) if order == DateOrder::Mdy => (year(y)?, small(m)?, small(d)?),
        ([d, m, y], None) => (year(y)?, small(m)?, small(d)?),
        _ => return None,
    };
    Date::new(year, month, day).ok()
}

/// The year, month and day of a date without separators. A spreadsheet may have dropped a zero in front.
fn unpack(digits: &str, order: DateOrder, is_taiwanese: bool) -> Option<[&str; 3]> {
    let (head, tail) = digits.split_at(digits.len() - 4);
    // No month is 19 or 20, so these two forms cannot be mistaken for each other.
    let ends_in_year = digits.len() > 6 && matches!(&tail[..2], "19" | "20");
    let (rest, year) = match digits.len() {
        _ if ends_in_year => (head, tail),
        6 if order != DateOrder::Ymd && !is_taiwanese => digits.split_at(4),
        _ => return Some([head, &tail[..2], &tail[2..]]),
    };
    let (first, second) = rest.split_at(rest.len() - 2);
    match order {
        DateOrder::Mdy => Some([year, first, second]),
        DateOrder::Dmy => Some([year, second, first]),
        DateOrder::Ymd => None,
    }
}

/// Excel counts days from the end of 1899.
fn spreadsheet_day(serial: i32) -> Option<Date> {
    Date::constant(1899, 12, 30)
        .checked_add(Span::new().days(serial))
        .ok()
        .filter(|date| (1970..2100).contains(&date.year()))
}
