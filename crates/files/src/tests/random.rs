//! Random bars in random layouts come back as they were written, or the file is refused with a flag.

use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_8, WINDOWS_1251, WINDOWS_1252};
use fastrand::Rng;
use jiff::{SignedDuration, Timestamp};
use rust_decimal::Decimal;

use super::*;

/// Time, symbol, open, high, low, close and volume.
const LANGUAGES: [(&str, &Encoding); 7] = [
    ("Date Ticker Open High Low Close Volume", UTF_8),
    ("Datum Symbol Eröffnung Hoch Tief Schlusskurs Stücke", WINDOWS_1252),
    ("日期 股票代码 开盘价 最高价 最低价 收盘价 成交量", GBK),
    ("日期 證券代號 開盤價 最高價 最低價 收盤價 成交股數", BIG5),
    ("日付 銘柄コード 始値 高値 安値 終値 出来高", SHIFT_JIS),
    ("일자 종목코드 시가 고가 저가 종가 거래량", EUC_KR),
    ("Дата Тикер Открытие Максимум Минимум Закрытие Объём", WINDOWS_1251),
];
const DAYS: [&str; 7] = ["%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%Y%m%d", "%d%m%Y", "%d-%b-%Y"];
const TIMES: [&str; 6] =
    ["%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S%:z", "%s", "%m/%d/%Y %I:%M %p", "%Y%m%d %H%M%S000", "%d.%m.%Y %H:%M"];

fn bars(random: &mut Rng, zone: &TimeZone, is_daily: bool) -> Vec<Tick> {
    // Some cross a night when the clocks change.
    let day = random.choice(["2024-11-02", "2025-03-08", "2024-10-26", "2023-06-05"]).unwrap();
    let start = day.parse::<jiff::civil::Date>().unwrap();
    let midnight = |days: i64| zone.to_timestamp((start + jiff::Span::new().days(days)).into()).unwrap();
    let (step, places, symbols) =
        (random.choice([15, 30, 60]).unwrap(), random.u32(1..5), &["ACME", "BOLT"][..random.usize(1..3)]);
    let mut closes = [random.i64(5000..900_000), random.i64(5000..900_000)];
    let mut ticks = Vec::new();
    for nth in 0..random.choice([3, 40, 220]).unwrap() {
        let time: Timestamp =
            if is_daily { midnight(nth) } else { midnight(0) + SignedDuration::from_mins(nth * step) };
        for (symbol, close) in symbols.iter().zip(&mut closes) {
            let open = std::mem::replace(close, *close + random.i64(-20..=20));
            let [open, high, low, close] =
                [open, open.max(*close) + random.i64(1..9), open.min(*close) - random.i64(1..9), *close]
                    .map(|units| Decimal::new(units, places));
            ticks.push(
                Tick::new(symbol.parse().unwrap(), close)
                    .at(time)
                    .bar(open, high, low)
                    .size(random.u32(1_000_000..9_000_000).into()),
            );
        }
    }
    ticks
}

fn write(random: &mut Rng, ticks: &[Tick], zone: &TimeZone, is_daily: bool) -> Vec<u8> {
    let (headings, encoding) = random.choice(LANGUAGES).unwrap();
    let (delimiter, format) = (
        random.choice([",", ";", "\t"]).unwrap(),
        if is_daily { random.choice(DAYS) } else { random.choice(TIMES) }.unwrap(),
    );
    let (has_commas, has_header, is_json) = (random.bool(), random.u8(..4) > 0, random.u8(..6) == 0);
    let mut columns: Vec<_> = (0..7).filter(|column| *column != 1 || ticks[1].symbol != ticks[0].symbol).collect();
    if has_header || is_json {
        random.shuffle(&mut columns);
    }
    let cells = |tick: &Tick| {
        let number = |number: Decimal| {
            if has_commas && !is_json { number.to_string().replace('.', ",") } else { number.to_string() }
        };
        let time = tick.time.unwrap().to_zoned_datetime(zone.clone()).strftime(format).to_string();
        let numbers =
            [tick.open, tick.high, tick.low, Some(tick.price), tick.size].map(|figure| number(figure.unwrap()));
        [time, tick.symbol.to_string()].into_iter().chain(numbers).collect::<Vec<_>>()
    };
    let mut rows: Vec<_> = ticks.iter().collect();
    match random.u8(..3) {
        0 => rows.reverse(),
        1 => rows.sort_by_key(|tick| &tick.symbol),
        _ => {}
    }
    let headings: Vec<_> = headings.split(' ').map(String::from).collect();
    let line = |cells: &[String]| {
        let cell = |&column: &usize| match &cells[column] {
            cell if is_json => format!(r#""{}":"{cell}""#, headings[column]),
            cell if cell.contains(delimiter) => format!("\"{cell}\""),
            cell => cell.clone(),
        };
        let cells: Vec<_> = columns.iter().map(cell).collect();
        if is_json { format!("{{{}}}\n", cells.join(",")) } else { cells.join(delimiter) + "\r\n" }
    };
    let header = (has_header && !is_json).then(|| line(&headings));
    let text: String = header.into_iter().chain(rows.into_iter().map(|tick| line(&cells(tick)))).collect();
    if is_json || random.bool() { text.into() } else { encoding.encode(&text).0.into() }
}

#[test]
fn random_bars_in_random_layouts_are_never_misread() {
    let mut read = 0;
    for seed in 0..250 {
        let mut random = Rng::with_seed(seed);
        let (zone, is_daily) = (
            TimeZone::get(random.choice(["America/New_York", "Europe/Berlin", "Asia/Tokyo"]).unwrap()).unwrap(),
            random.bool(),
        );
        let ticks = bars(&mut random, &zone, is_daily);
        let file = write(&mut random, &ticks, &zone, is_daily);
        let start = String::from_utf8_lossy(&file[..file.len().min(300)]).into_owned();
        match read_named(&file, "ACME.csv", &ReadOptions::new(zone)) {
            Ok(prices) => {
                let mut found: Vec<_> = prices.ticks().collect();
                assert!(found.is_sorted_by_key(|tick| tick.time), "seed {seed}");
                found.sort_by_key(|tick| (tick.time, tick.symbol.clone()));
                assert_eq!(
                    found.iter().zip(&ticks).find(|(found, written)| found != written),
                    None,
                    "seed {seed}: {start}"
                );
                assert_eq!(found.len(), ticks.len(), "seed {seed}");
                read += 1;
            }
            Err(cause) => assert!(
                cause.contains("--date-order") || cause.contains("--decimal-mark"),
                "seed {seed}: {cause}\n{start}"
            ),
        }
    }
    assert!(read > 150, "{read}");
}
