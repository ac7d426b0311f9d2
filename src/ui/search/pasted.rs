//! Reads the symbols in pasted text: a plain list, TradingView's export, or CSV.

const HEADINGS: [&str; 5] = ["symbol", "ticker", "code", "instrument", "ticker symbol"];

#[derive(Clone, Debug, PartialEq)]
pub struct PastedEntry {
    pub section: Option<String>,
    pub text: String,
}

/// Of one line. Commas, semicolons and tabs part them, except within quotes.
fn cells(line: &str) -> Vec<String> {
    let mut is_quoted = false;
    let is_border = |c: char| {
        is_quoted ^= c == '"';
        !is_quoted && ",;\t".contains(c)
    };
    line.split(is_border).map(|cell| cell.trim().trim_matches('"').trim().to_owned()).collect()
}

pub fn entries(text: &str) -> Vec<PastedEntry> {
    let lines = text.trim_start_matches('\u{feff}').lines().filter(|line| !line.trim().is_empty());
    let mut rows: Vec<_> = lines.map(cells).collect();
    let is_heading = |cell: &String| HEADINGS.contains(&cell.to_lowercase().as_str());
    let headed = rows.first().filter(|_| rows.len() > 1).and_then(|first| first.iter().position(is_heading));
    rows.drain(..usize::from(headed.is_some()));
    // Names and figures stand beside the symbols of a table.
    let is_no_symbol = |cell: &String| cell.contains(' ') || cell.replace(',', "").parse::<f64>().is_ok();
    let is_table = !text.contains("###") && rows.len() > 1 && rows.iter().all(|row| row[1..].iter().any(is_no_symbol));
    let column = headed.or(is_table.then_some(0));

    let (mut section, mut entries) = (None, Vec::<PastedEntry>::new());
    let cells = rows.iter().flat_map(|row| column.map_or(&row[..], |at| row.get(at..=at).unwrap_or_default()));
    for cell in cells {
        if let Some(name) = cell.strip_prefix("###") {
            // TradingView may put an invisible mark before the name.
            section = Some(name.trim().trim_start_matches('\u{2064}').to_owned()).filter(|name| !name.is_empty());
            continue;
        }
        for word in cell.split_whitespace() {
            if entries.iter().all(|entry| !entry.text.eq_ignore_ascii_case(word)) {
                entries.push(PastedEntry { section: section.clone(), text: word.into() });
            }
        }
    }
    entries
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_symbols_are_taken_from_what_other_programs_export() {
        for (pasted, read) in [
            ("aapl, MSFT\ttsla\r\nAAPL nvda", "aapl MSFT tsla nvda"),
            ("SPY,###US TECH,NASDAQ:AAPL,###EUROPE,XETR:SAP", "SPY US TECH/NASDAQ:AAPL EUROPE/XETR:SAP"),
            ("\"AAPL\",\"MSFT\"", "AAPL MSFT"),
            ("\u{feff}\"Name\",\"Symbol\"\n\"Apple, Inc.\",\"AAPL\"\n\"Ford\",\"F\"\nTotal", "AAPL F"),
            ("AAPL;Apple Inc.;252,88\nF;Ford;13", "AAPL F"),
            ("AAPL,MSFT\nF,KO", "AAPL MSFT F KO"),
        ] {
            let show = |entry: PastedEntry| entry.section.map(|name| name + "/").unwrap_or_default() + &entry.text;
            assert_eq!(entries(pasted).into_iter().map(show).collect::<Vec<_>>().join(" "), read);
        }
    }
}
