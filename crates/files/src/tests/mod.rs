mod kinds;
mod random;

use std::io::Write;

use jiff::tz::TimeZone;
use tickwire_model::Tick;

use super::*;

fn options() -> ReadOptions {
    ReadOptions::new(TimeZone::UTC)
}

fn read_named(bytes: &[u8], name: &str, options: &ReadOptions) -> Result<FilePrices, String> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).unwrap();
    read(&file, Some(name.as_ref()), options, &|_, _| {}).map_err(|refusal| refusal.cause)
}

/// Each tick as `symbol time price`, then its open, high, low and size where it has them.
fn summary(bytes: &[u8], options: &ReadOptions) -> Result<String, String> {
    let line = |tick: Tick| {
        let time = tick.time.unwrap().strftime("%m-%dT%H:%M");
        let rest =
            [tick.open, tick.high, tick.low, tick.size].into_iter().flatten().map(|n| format!(" {}", n.normalize()));
        format!("{} {time} {}{}", tick.symbol, tick.price.normalize(), rest.collect::<String>())
    };
    read_named(bytes, "ACME.csv", options).map(|prices| prices.ticks().map(line).collect::<Vec<_>>().join(", "))
}

const CLEAN: &str = "Date,Open,High,Low,Close,Volume\n2024-03-04,1200,1250.5,1190,1234.5,65590\n2024-03-13,1235,1300,1230,1299.25,1500000\n";
const BARS: &str = "ACME 03-04T00:00 1234.5 1200 1250.5 1190 65590, ACME 03-13T00:00 1299.25 1235 1300 1230 1500000";

#[test]
fn every_layout_reads_like_the_clean_one() {
    for file in [
        CLEAN,
        "Date, Close/Last, Volume, Open, High, Low\r\n03/13/2024, \"$1,299.25\", 1500000, $1235, $1300, $1230\r\n03/04/2024, $1234.50, 65590, $1200, $1250.5, $1190",
        "\u{feff}\"Date\",\"Price\",\"Open\",\"High\",\"Low\",\"Vol.\",\"Change %\"\r\"13/03/2024\",\"1,299.25\",\"1,235\",\"1,300\",\"1,230\",\"1.5M\",\"5%\"\r\"04/03/2024\",\"1,234.5\",\"1,200\",\"1,250.5\",\"1,190\",\"65.59K\",\"1%\"",
        "sep=;\nKurse, täglich\n\nDatum;Erster;Hoch;Tief;Schlusskurs;Stuecke;Volumen\n13.03.2024;1.235;1.300;1.230;1.299,25 €;1.500.000;9\n\n04.03.2024;1.200;1.250,5;1.190;1.234,5 €;65.590;9\nQuelle: Bank\n",
        "Price,Close,High,Low,Open,Volume\nTicker,ACME,ACME,ACME,ACME,ACME\nDate,,,,,\n2024-03-04,1234.5,1250.5,1190,1200,65590\n2024-03-13,1299.25,1300,1230,1235,1500000\n",
        "<TICKER>\t<PER>\t<DATE>\t<TIME>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<VOL>\nacme\tD\t20240304\t000000\t1200\t1250.5\t1190\t1234.5\t65590\nacme\tD\t20240313\t0\t1235\t1300\t1230\t1299.25\t1500000\n",
        ",ACME.Open,ACME.High,ACME.Low,ACME.Close,ACME.Volume,ACME.Adjusted\n2024-03-04,1200,1250.5,1190,1234.5,65590,1\n2024-03-13,1235,1300,1230,1299.25,1.5e6,1\n",
        "timestamp,1. open,2. high,3. low,4. close (USD),Adj Close,5. volume\nMar 4 2024,1200,1250.5,1190,1234.5,1,65590\n2024-03-05,null,null,null,null,null,null\n13-Mar-24,1235,1300,1230,1299.25,1,1500000\n",
        "1709510400000,1200,1250.5,1190,1234.5,65590,1709596799999,7\n1710288000000,1235,1300,1230,1299.25,1500000,1710374399999,8\n",
    ] {
        assert_eq!(summary(file.as_bytes(), &options()).as_deref(), Ok(BARS), "{file}");
    }
}

#[test]
fn every_encoding_reads_like_utf_8() {
    let utf16 = |text: &str, to_bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(to_bytes).collect::<Vec<_>>();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(&utf16(&format!("\u{feff}{CLEAN}"), u16::to_le_bytes)).unwrap();
    let western = encoding_rs::WINDOWS_1252
        .encode(&CLEAN.replace("Close", "Clôture").replace("1234.5", "€1234.5"))
        .0
        .into_owned();
    for bytes in [
        gzip.finish().unwrap(),
        utf16(&format!("\u{feff}{CLEAN}"), u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        western,
    ] {
        assert_eq!(summary(&bytes, &options()).as_deref(), Ok(BARS));
    }
}

#[test]
fn several_symbols_are_merged_by_time() {
    for file in [
        "symbol,date,price\nAA,Jan 1 2000,1\nAA,Feb 1 2000,2\nBB,Jan 1 2000,3\n",
        "Date,AA,BB\n2000-01-01,1,3\n2000-02-01,2,\n",
        "Price,Close,Close\nTicker,AA,BB\nDate,,\n2000-01-01,1,3\n2000-02-01,2,\n",
        "Ticker,AA,BB\nPrice,Close,Close\nDate,,\n2000-01-01,1,3\n2000-02-01,2,\n",
        "Date,Close_AA,Close_BB\n2000-01-01,1,3\n2000-02-01,2,NaN\n",
    ] {
        let named = ReadOptions { symbol: Some("OTHER".parse().unwrap()), ..options() };
        assert_eq!(
            summary(file.as_bytes(), &named).as_deref(),
            Ok("AA 01-01T00:00 1, BB 01-01T00:00 3, AA 02-01T00:00 2"),
            "{file}"
        );
    }
}

#[test]
fn a_trade_id_is_taken_for_neither_time_nor_price() {
    let file = "1700000001,87648.21,0.08,5723703861,1767225600039409,True\n1700000002,87648.22,0.0001,5723703862,1767225660039409,False\n";
    assert_eq!(
        summary(file.as_bytes(), &options()).unwrap(),
        "ACME 01-01T00:00 87648.21 0.08, ACME 01-01T00:01 87648.22 0.0001"
    );
}

#[test]
fn a_bad_cell_does_not_shift_the_guess_to_another_column() {
    let file = "1767225600,n/a,5\n1767225660,100.5,0.01\n1767225720,１００.6,7\n";
    assert_eq!(summary(file.as_bytes(), &options()).unwrap(), "ACME 01-01T00:01 100.5 0.01, ACME 01-01T00:02 100.6 7");
}

#[test]
fn a_row_of_sums_is_no_tick() {
    let file = b"symbol,date,price\nSUM,20240304,1\nTotal,20240304,1\n";
    assert_eq!(summary(file, &options()).unwrap(), "SUM 03-04T00:00 1");
}

#[test]
fn the_hour_that_comes_twice_is_told_by_the_file_s_order() {
    let new_york = ReadOptions { timezone: TimeZone::get("America/New_York").unwrap(), ..options() };
    let mut rows = ["00:00,1", "00:30,2", "01:00,3", "01:30,4", "01:00,5", "01:30,6", "02:00,7"]
        .map(|row| format!("2025-11-02 {row}\n"));
    for _ in 0..2 {
        let read = summary(format!("time,price\n{}", rows.concat()).as_bytes(), &new_york).unwrap();
        assert_eq!(read.replace("ACME 11-02T", ""), "04:00 1, 04:30 2, 05:00 3, 05:30 4, 06:00 5, 06:30 6, 07:00 7");
        rows.reverse();
    }
    assert!(summary(b"time,price\n2025-03-09 02:30,1", &new_york).unwrap_err().contains("--timezone"));
    assert_eq!(summary(b"Time (UTC),price\n2025-03-09 02:30,1", &new_york).unwrap(), "ACME 03-09T02:30 1");
}

#[test]
fn an_ambiguity_names_the_flag_that_settles_it() {
    let file = b"Date;Morning;Ask\n01/02/2024;1.234;1.235\n";
    let mut options = options();
    assert!(summary(file, &options).unwrap_err().contains("--columns"));
    options.columns = vec!["price=ask".parse().unwrap()];
    assert!(summary(file, &options).unwrap_err().contains("--date-order"));
    options.date_order = Some(DateOrder::Dmy);
    assert!(summary(file, &options).unwrap_err().contains("--decimal-mark"));
    options.decimal_mark = Some(DecimalMark::Comma);
    assert_eq!(summary(file, &options).unwrap(), "ACME 02-01T00:00 1235");
}

#[test]
fn a_bad_row_is_named_by_its_line() {
    for (row, cause) in [
        ("2024-03-05,abc,1", "is not a number"),
        ("2024-03-05,1,234.5,1", "needs quotes"),
        ("2024-03-05,12", "cut short"),
        ("2024-03-05,\"1,5\",1", "another decimal mark than line 2"),
        ("03/25/2024,1,1", "another order than line 2"),
        ("Soon,12,1", "not a date"),
        ("2999-01-01,1,1", "in the future"),
        ("2024-03-05,1,-1", "negative"),
        ("2024-03-05,\"1,1\r2024-03-06,2,1", "not closed"),
    ] {
        let error =
            summary(format!("Date,Close,Volume\r25/03/2024,1.5,1\r\r{row}\r").as_bytes(), &options()).unwrap_err();
        assert!(error.starts_with("line 4: ") && error.contains(cause), "{row}: {error}");
    }
}

#[test]
fn skipped_rows_are_counted_aloud() {
    let notes = read_named(b"symbol,date,price\nA,2024-03-04,null\nA,2024-03-05,1\nA,2024-03-06,\n", "", &options())
        .unwrap()
        .notes;
    assert_eq!(
        notes,
        [
            "columns time=date,symbol=symbol,price=price; symbol A; zone UTC; interval 1d",
            "skipped 2 rows without a price, the first on line 2"
        ]
    );
}

#[test]
fn no_damage_to_a_file_makes_the_reader_panic() {
    let mut random = fastrand::Rng::with_seed(4);
    let pieces = [
        "\"",
        ",",
        ";",
        "\n",
        ":",
        ".",
        "-",
        "é",
        "年",
        " PM",
        "9999999999",
        "Ticker",
        "Close",
        "/",
        "e",
        "(",
        "T",
        "+",
    ];
    let mut outcomes = [0; 2];
    for _ in 0..1500 {
        let mut file = CLEAN.as_bytes()[if random.bool() { 0 } else { 32 }..].to_vec();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..file.len());
            file.splice(at..(at + random.usize(..4)).min(file.len()), random.choice(pieces).unwrap().bytes());
        }
        outcomes[usize::from(summary(&file, &options()).is_ok())] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 50), "{outcomes:?}");
}
