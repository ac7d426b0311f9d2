//! The symbol in a file's name, where it plainly holds one.

use std::path::Path;

use jiff::civil::Date;
use tickwire_model::Symbol;

use super::values::number::is_currency;

const EXTENSIONS: &str = "gz zip csv tsv txt dat prn json jsonl ndjson xlsx xlsm xlsb xls ods parquet pq";
/// What the file is, and the period that it covers.
const NOISE: &str = "historicaldata historicalprices historicalquotes historical historic history hist data dataset datafile price prices \
    quote quotes export download table chart file book sheet output out input result results report test sample example tmp temp \
    untitled portfolio watchlist list all full raw clean cleaned final new old latest copy backup merged combined daily weekly \
    monthly hourly intraday day days hour minute min mins eod trades trade aggtrades aggs klines kline candles candle candlestick \
    ohlc ohlcv bars bar ticks tick tickdata bid ask mid time and sales series timeseries max ytd adjusted unadjusted adj rth utc gmt \
    dat ascii message messages spot perp eq equity multiheader com www to from of the for jan feb mar apr may jun jul aug sep oct nov dec \
    kurse daten kurs historische cours";
/// Where it is from.
const SOURCES: &str = "yahoo yfinance investing nasdaq stooq ariva tiingo polygon alpaca binance bitstamp coinbase kraken gemini \
    bitfinex bybit okx kucoin poloniex bats nyse amex arca cboe cme cbot comex nymex ice lse xetr xetra fwb euronext tsx asx nse bse \
    tse hkex krx moex fx oanda fxcm forexcom tvc idc dukascopy histdata xnas xnys macrotrends us";
/// Beside these, a word in small letters after a capital is a company's name.
const KINDS: &str = "stock stocks share shares futures index etf fund inc corp bond yield crypto forex aktie";
/// The units of an interval or a range, as in `5min`, `H4` and `10y`.
const UNITS: &str = "s sec m min mins minute minutes h hr hour hours d day days w wk week mo mn month y yr year years";
/// MetaTrader puts these straight after a pair.
const PERIODS: &str = "43200 10080 1440 240 m15 m30 60 30 15 m1 m5 h1 h4 d1 w1 5 1 daily weekly monthly";

fn is_among(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|known| known.eq_ignore_ascii_case(word))
}

fn stem(path: &Path) -> Option<String> {
    let name = path.file_name()?.to_string_lossy();
    let mut stem = &*name;
    while let Some((rest, _)) = stem.rsplit_once('.').filter(|(_, end)| is_among(EXTENSIONS, end)) {
        stem = rest;
    }
    Some(stem.into())
}

pub fn symbol(path: &Path) -> Option<Symbol> {
    let stem = tickwire_model::symbol::composed(&stem(path)?).into_owned();
    // TradingView's "BATS_MSFT, 5_7c3e1" and MarketWatch's "Download Data - STOCK_US_XNAS_MSFT".
    let charted = stem
        .split_once(", ")
        .filter(|(_, rest)| rest.starts_with(|c: char| c.is_ascii_digit()))
        .map(|(listing, _)| listing);
    let listing = charted.or(stem.strip_prefix("Download Data - ")).filter(|listing| listing.contains('_'));
    let found = match listing {
        Some(listing) => listing.rsplit('_').next()?.split([' ', '(']).next()?.into(),
        None => among_words(&stem)?,
    };
    Symbol::parse(&found).ok()
}

fn among_words(stem: &str) -> Option<String> {
    let words: Vec<_> =
        stem.split(['_', ' ', ',', '(', ')', '[', ']']).filter(|word| word.contains(char::is_alphanumeric)).collect();
    let is_copy_number = |word: &&str| word.parse::<u8>().is_ok() && stem.contains(&format!("({word})"));
    let words: Vec<_> = words.into_iter().filter(|word| !is_copy_number(word)).collect();
    if let Some(at) = words.iter().position(|word| is_among("wkn isin", word)) {
        return Some(format!("{}_{}", words[at], words.get(at + 1)?));
    }
    if let Some(code) = words
        .first()
        .filter(|first| is_numeric_code(first))
        .filter(|_| words[1..].iter().all(|word| trim(word).is_none()))
    {
        return Some((*code).into());
    }

    let mut left: Vec<_> = words.iter().filter_map(|word| trim(word)).collect();
    // Tickers such as T, MAX and DAY are also noise, so they count where nothing else does.
    if left.is_empty() {
        let first = words.first().filter(|word| word.len() <= 4 && word.bytes().all(|byte| byte.is_ascii_uppercase()));
        let is_alone = |first: &&&str| {
            words[1..].iter().all(|word| !is_capitals(word) || is_period(word)) && !is_among("data test", first)
        };
        return first.filter(is_alone).map(|first| (*first).into());
    }
    let is_company = words.iter().any(|word| is_among(KINDS, word));
    // Among words with spaces between, capitals may be a company's "AG".
    if left.iter().any(|word| is_capitals(word)) && (!stem.contains(' ') || is_capitals(&left[0]) && !is_company) {
        left.retain(|word| is_capitals(word) || is_pair(word));
    }
    // As in "S&P 500".
    let has_number = |word: &str| {
        let next =
            stem.split_once(&format!("{word} ")).and_then(|(_, rest)| rest.split(' ').next()?.parse::<u16>().ok());
        next.is_some_and(|number| number > 20 && !(1990..2100).contains(&number))
    };
    let bracketed = left.iter().find(|word| is_capitals(word) && stem.contains(&format!("({word})")));
    match &left[..] {
        _ if bracketed.is_some() => bracketed.cloned(),
        [base, quote] if is_currency(quote) && quote.len() >= 3 && stem.contains(&format!("{base}_{quote}")) => {
            Some(format!("{base}_{quote}"))
        }
        [word] if has_number(word) => None,
        [word] if is_company && (word.len() > 5 && !word.contains(['.', '-']) || is_name(word)) => None,
        [word] => Some(with_class(without_period(word), stem)),
        [.., pair] | [pair, ..]
            if is_pair(pair) && !stem.contains(' ') && left.iter().filter(|word| is_pair(word)).count() == 1 =>
        {
            Some(pair.clone())
        }
        _ => None,
    }
}

/// What is left of a word without its noise: "BTC-USD" is whole, but "BTCUSDT-1m-2026-01" goes on.
fn trim(word: &str) -> Option<String> {
    let is_noise = |part: &str| {
        let letters = part.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_known = [NOISE, SOURCES, KINDS]
            .iter()
            .any(|list| is_among(list, part) || (letters.len() > 3 && is_among(list, letters)));
        let is_id = part.len() > 14 || part.bytes().filter(u8::is_ascii_digit).count() > 6;
        is_known || is_period(part) || is_id || !part.contains(char::is_alphabetic)
    };
    let parts = word.split('-').skip_while(|part| is_noise(part) || part.chars().count() == 1);
    let kept: Vec<_> = parts.take_while(|part| !is_noise(part) && !["d", "w", "m"].contains(part)).collect();
    Some(kept.join("-")).filter(|word| !word.is_empty() && word.is_ascii())
}

fn is_capitals(word: &str) -> bool {
    word.contains(char::is_uppercase) && !word.contains(char::is_lowercase)
}

fn is_name(word: &str) -> bool {
    word.starts_with(char::is_uppercase) && word.contains(char::is_lowercase)
}

fn is_period(word: &str) -> bool {
    let unit = word.trim_matches(|c: char| c.is_ascii_digit());
    let number = word.strip_suffix(unit).or(word.strip_prefix(unit)).unwrap_or_default();
    is_among(UNITS, unit) && (1..=3).contains(&number.len())
}

fn is_pair(word: &str) -> bool {
    let ends_in = |length: usize| {
        word.len() >= length + 3
            && word.get(word.len() - length..).is_some_and(|end| is_currency(end) || is_among("btc eth", end))
    };
    ends_in(3) || ends_in(4)
}

/// As exchanges in Asia give them, and not a year or a date.
fn is_numeric_code(word: &str) -> bool {
    let is_date = |number: u32| {
        (1990..2031).contains(&number) || ((199_001..203_100).contains(&number) && (1..=12).contains(&(number % 100)))
    };
    (4..=6).contains(&word.len()) && word.parse().is_ok_and(|number| !is_date(number))
}

fn without_period(word: &str) -> &str {
    let pair = |period: &str| {
        let (pair, end) = word.split_at_checked(word.len().checked_sub(period.len())?)?;
        Some(pair).filter(|pair| end.eq_ignore_ascii_case(period) && is_pair(pair))
    };
    PERIODS.split(' ').find_map(pair).unwrap_or(word)
}

/// `BRK_B` is not `BRK`.
fn with_class(word: &str, stem: &str) -> String {
    let classes = ["_A", "_B", "_C"].map(|class| format!("{word}{class}"));
    let is_whole = |whole: &String| {
        stem.split_once(whole.as_str()).is_some_and(|(_, rest)| !rest.starts_with(char::is_alphanumeric))
    };
    classes.into_iter().find(is_whole).unwrap_or(word.into())
}

/// The first date in the name that starts with its year. It is only ever suggested.
pub fn date(path: &Path) -> Option<Date> {
    let stem = stem(path)?;
    let at = |start: usize, length: usize| {
        stem.get(start..start + length)?.parse::<Date>().ok().filter(|date| (1990..2100).contains(&date.year()))
    };
    (0..stem.len()).find_map(|start| at(start, 10).or_else(|| at(start, 8)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_symbol_is_picked_out_of_a_name_that_plainly_holds_one() {
        let names = "dl/^N225.csv ^N225; HistoricalData_AAPL.csv AAPL; BTCUSDT-aggTrades-2026-01-01.csv.gz BTCUSDT; BRK-B (1).csv BRK-B; \
            aapl.us.txt AAPL.US; msft_1m.csv MSFT; Bitcoin Historical Data.csv BITCOIN; wkn_519000_historic.csv WKN_519000; \
            7203.T.csv 7203.T; BATS_MSFT, 5_7c3e1.csv MSFT; CME_MINI_ES1!, 1D.csv ES1!; GBPUSD240.csv GBPUSD; NAS100.csv NAS100; \
            eth-eur-max.csv ETH-EUR; MAX.csv MAX; T_daily.csv T; F.csv F; EURUSD_M1_2024.csv EURUSD; EUR_USD Historical Data.csv EUR_USD; \
            aapl_us_d.csv AAPL; AAPL - Copy (2).csv AAPL; 600519.csv 600519; 005930.KS.csv 005930.KS; BRK_B.csv BRK_B; \
            Apple (AAPL) prices.xlsx AAPL; MEXC_BTCUSDT.csv BTCUSDT; aapl_stock_data.csv AAPL; Quote-Equity-TCS-EQ-01-01-2024.csv TCS; \
            EURUSD_Candlestick_1_M_BID_01.01.2024-31.01.2024.csv EURUSD; IBM Stock Price History.csv IBM; my_SPY_2020.csv SPY; \
            HistoricalData_1742580000123.csv -; prices.csv -; Book1.xlsx -; data_4127_20250321.csv -; 2025.csv -; AAPL_MSFT.csv -; \
            Nike Stock Price History.csv -; NVIDIA Stock Price History.csv -; Bayer AG Stock Price History.csv -; \
            S&P 500 Historical Data.csv -; all_stocks_5yr.csv -; 3f2a9c1e7b5d4e6f8a0b.csv -; 株価.csv -";
        for (name, symbol) in names.split("; ").filter_map(|case| case.rsplit_once(' ')) {
            assert_eq!(super::symbol(name.as_ref()).as_ref().map_or("-", |found| found.as_str()), symbol, "{name}");
        }
    }
}
