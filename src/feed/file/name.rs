//! The symbol in a file's name.

use std::path::Path;

use crate::model::Symbol;

const EXTENSIONS: [&str; 5] = ["gz", "csv", "tsv", "txt", "dat"];
const NOISE: &str = "historicaldata historical historic history data prices price quotes export download daily weekly monthly intraday \
    trades aggtrades klines ohlc ohlcv bars ticks copy d w m";

pub fn symbol(path: &Path) -> Option<Symbol> {
    let name = path.file_name()?.to_string_lossy();
    let mut stem = &*name;
    while let Some((rest, _)) = stem.rsplit_once('.').filter(|(_, end)| EXTENSIONS.contains(&&*end.to_lowercase())) {
        stem = rest;
    }
    let is_noise = |word: &str| {
        NOISE.split(' ').any(|noise| word.eq_ignore_ascii_case(noise))
            && (word.len() > 1 || word.chars().all(char::is_lowercase))
    };
    // "BTC-USD" is whole, but "BTCUSDT-1m-2026-01" goes on with an interval and a date.
    let trim = |piece: &str| {
        let parts = piece.split('-').skip_while(|part| is_noise(part)).enumerate();
        let kept =
            parts.take_while(|(index, part)| !is_noise(part) && (*index == 0 || part.starts_with(char::is_alphabetic)));
        kept.map(|(_, part)| part).collect::<Vec<_>>().join("-")
    };
    let pieces: Vec<_> =
        stem.split(['_', ' ', ',']).map(trim).filter(|piece| !piece.is_empty() && !piece.starts_with('(')).collect();
    let in_capitals = |piece: &&String| piece.contains(char::is_uppercase) && !piece.contains(char::is_lowercase);
    let is_interval = |piece: &&String| {
        piece.starts_with(|c: char| c.is_ascii_digit()) && piece.len() <= 5 && piece.ends_with(char::is_lowercase)
    };
    let rest = || pieces.iter().filter(|piece| !is_interval(piece)).cloned().collect::<Vec<_>>().join("_");
    [pieces.iter().find(in_capitals).cloned().unwrap_or_else(rest), stem.into()]
        .iter()
        .find_map(|name| Symbol::parse(name).ok())
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_symbol_is_picked_out_of_a_download_s_name() {
        for (name, symbol) in [
            ("dl/^N225.csv", "^N225"),
            ("HistoricalData_AAPL.csv", "AAPL"),
            ("BTCUSDT-aggTrades-2026-01-01.csv.gz", "BTCUSDT"),
            ("BRK-B (1).csv", "BRK-B"),
            ("aapl.us.txt", "AAPL.US"),
            ("msft_1m.csv", "MSFT"),
            ("Bitcoin Historical Data.csv", "BITCOIN"),
            ("wkn_519000_historic.csv", "WKN_519000"),
            ("7203.T.csv", "7203.T"),
            ("prices.csv", "PRICES"),
        ] {
            assert_eq!(super::symbol(name.as_ref()).unwrap().as_str(), symbol);
        }
    }
}
