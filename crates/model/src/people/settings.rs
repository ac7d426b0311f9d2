//! The page settings that a person may have.

use super::PageSettings;
use crate::{Invalid, instrument_json::check_currency};

pub const THEME: &str = "theme";
pub const AMOUNTS: &str = "amounts";
/// The page that opens first.
pub const START: &str = "start";

/// Of tables: the keys of their columns, and the height of their rows.
pub const COLUMNS: &str = "columns";
pub const ROWS: &str = "rows";
/// The chart's range, interval, indicators and so on, as in its URL.
pub const CHART: &str = "chart";
/// The one that holdings are added up in.
pub const CURRENCY: &str = "currency";

const COLUMNS_BYTES: usize = 512;
const PATH_BYTES: usize = 2048;

/// An empty value clears a setting.
pub fn check(settings: &PageSettings) -> Result<(), Invalid> {
    for (key, value) in settings {
        let (is_sound, rule) = match key.as_str() {
            THEME => (["light", "dark"].contains(&value.as_str()), "must be light or dark"),
            AMOUNTS => (value == "hidden", "must be hidden, or null"),
            START => (is_own_path(value), "must be a path on this server, such as /list/ann:tech"),
            COLUMNS => (is_list_of_keys(value), "must be keys with commas between them, such as price,change,1y"),
            ROWS => (["compact", "roomy"].contains(&value.as_str()), "must be compact or roomy"),
            CHART => (is_own_path(&format!("/?{value}")), "must be a chart's query, such as range=1Y&indicators=rsi"),
            CURRENCY => (check_currency(value).is_ok(), "must be a code such as EUR"),
            _ => {
                return Err(Invalid::new(
                    key,
                    "unknown setting; there are theme, amounts, start, columns, rows, chart and currency",
                ));
            }
        };
        if !is_sound && !value.is_empty() {
            return Err(Invalid::new(key, rule));
        }
    }
    Ok(())
}

fn is_list_of_keys(text: &str) -> bool {
    text.len() <= COLUMNS_BYTES && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_,".contains(&byte))
}

/// Whether no browser could take it for another site's. They read a backslash as a slash, and drop tabs.
pub fn is_own_path(path: &str) -> bool {
    let is_plain = path.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    is_plain && path.starts_with('/') && !path.starts_with("//") && path.len() <= PATH_BYTES
}
