//! Each kind of misreading, in files that are not the samples of it.

use super::*;

/// The flags are `name=value`, with spaces between.
fn outcome(file: &str, flags: &str) -> String {
    let mut options = options();
    for (flag, value) in flags.split(' ').filter_map(|flag| flag.split_once('=')) {
        match flag {
            "zone" => options.timezone = TimeZone::get(value).unwrap(),
            "columns" => options.columns = value.split(',').map(|column| column.parse().unwrap()).collect(),
            "where" => options.conditions.push(value.parse().unwrap()),
            "date" => options.date = value.parse().ok(),
            "scale" => options.scale = parse_scale(value).ok(),
            "sheet" => options.sheet = Some(value.into()),
            _ => options.date_order = clap::ValueEnum::from_str(value, true).ok(),
        }
    }
    summary(file.replace('|', "\n").as_bytes(), &options)
        .map_or_else(|cause| format!("refused: {cause}"), |read| read.replace("ACME ", ""))
}

/// A case that expects a refusal gives a part of it.
fn check(cases: &[(&str, &str, &str)]) {
    let fault = |&(file, flags, expected): &(&str, &str, &str)| {
        let found = outcome(file, flags);
        let is_right = expected
            .strip_prefix("refused: ")
            .map_or(found == expected, |part| found.starts_with("refused") && found.contains(part));
        (!is_right).then(|| format!("{file} {flags}\n   found {found}\n  wanted {expected}\n"))
    };
    let faults: String = cases.iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{faults}");
}

#[test]
fn a_daily_bar_stays_on_its_trading_day() {
    let (york, days) = ("zone=America/New_York", "03-06T05:00 1, 03-07T05:00 2, 03-10T04:00 3");
    check(&[
        ("time,close|2025-03-06 00:00:00+09:00,1|2025-03-07 00:00:00+09:00,2|2025-03-10 00:00:00+09:00,3", york, days),
        ("time,close|2025-03-05T15:00:00Z,1|2025-03-06T15:00:00Z,2|2025-03-09T15:00:00Z,3", york, days),
        ("time,close|2025-03-06T03:45:00Z,1|2025-03-07T03:45:00Z,2|2025-03-10T03:45:00Z,3", york, days),
        ("Date (UTC),close|2025-03-06,1|2025-03-07,2|2025-03-10,3", york, days),
        (
            "time,close|2025-03-06T21:00Z,1|2025-03-07T21:00Z,2|2025-03-10T20:00Z,3",
            york,
            "03-06T21:00 1, 03-07T21:00 2, 03-10T20:00 3",
        ),
        (
            "time,close|2025-03-06T05:00Z,1|2025-03-07T05:00Z,2|2025-03-10T04:00Z,3",
            "zone=America/Los_Angeles",
            "03-06T08:00 1, 03-07T08:00 2, 03-10T07:00 3",
        ),
        ("time,close|2018-11-03 00:00,1|2018-11-04 00:00,2", "zone=America/Sao_Paulo", "11-03T03:00 1, 11-04T03:00 2"),
        (
            "time,price|2025-11-02 00:00,1|2025-11-02 01:00,2|2025-11-02 01:00,3|2025-11-02 02:00,4",
            york,
            "11-02T04:00 1, 11-02T05:00 2, 11-02T06:00 3, 11-02T07:00 4",
        ),
        ("Time (EET),price|2025-07-01 12:00,1", york, "07-01T09:00 1"),
    ]);
}

#[test]
fn dates_and_times_without_separators() {
    check(&[
        ("date,close|230127,1|230130,2|230201,3", "", "01-27T00:00 1, 01-30T00:00 2, 02-01T00:00 3"),
        ("010223,1.5|020223,1.6", "", "refused: --date-order"),
        ("date,close|201201,1|201202,2", "", "refused: --date-order"),
        ("230201,1.5|230202,1.6", "", "02-01T00:00 1.5, 02-02T00:00 1.6"),
        ("date,close|30062025,1|01072025,2|2072025,3", "", "06-30T00:00 1, 07-01T00:00 2, 07-02T00:00 3"),
        ("日期,收盤價|99/12/31,1|100/01/03,2", "", "12-31T00:00 1, 01-03T00:00 2"),
        ("date,time,close|20250304,100,1|20250304,10000,2", "", "03-04T00:01 1, 03-04T01:00 2"),
        ("date,time,price|20250304,93000500,1|20250304,100000000,2", "", "03-04T09:30 1, 03-04T10:00 2"),
        (
            "20250304;090000;10,5;11,5;10,1;11,25;300|20250304;090100;11,3;11,4;11,1;11,2;9",
            "",
            "03-04T09:00 11.25 10.5 11.5 10.1 300, 03-04T09:01 11.2 11.3 11.4 11.1 9",
        ),
        ("symbol,price|A,1|B,2", "", "refused: --date"),
        ("symbol,price|A,1|B,2", "date=2025-03-04", "A 03-04T00:00 1, B 03-04T00:00 2"),
        ("time,price|34260,1|34320,2", "date=2025-03-04", "03-04T09:31 1, 03-04T09:32 2"),
        ("time,price|34260,1|34320,2", "", "refused: --date"),
        ("time,price|23:58,1|23:59,1|00:01,2", "date=2025-03-04", "refused: pass midnight"),
        ("code,date,close|'000001,20250304,11", "", "000001 03-04T00:00 11"),
    ]);
}

#[test]
fn bars_are_never_added_up() {
    check(&[
        ("date,close,volume|2025-03-03,1,5|2025-03-04,2,5|2025-03-04,2.1,7", "", "03-03T00:00 1 5, 03-04T00:00 2.1 7"),
        (
            "date,close|2025-03-05,3|2025-03-04,2|2025-03-04,2.1|2025-03-03,1",
            "",
            "03-03T00:00 1, 03-04T00:00 2.1, 03-05T00:00 3",
        ),
        ("date,close|2025-03-03,1|2025-03-04,2|2025-03-03,1|2025-03-04,2", "", "03-03T00:00 1, 03-04T00:00 2"),
        (
            "date,close|2025-03-03,1|2025-03-03,50|2025-03-04,2|2025-03-04,51",
            "",
            "refused: a symbol or a time of day is missing",
        ),
        ("date,firm,close|2025-03-03,Aa,1|2025-03-03,Bb,50", "", "refused: --columns symbol=firm"),
        ("date,firm,close|2025-03-03,Aa,1|2025-03-03,Bb,50", "where=FIRM=Bb", "03-03T00:00 50"),
        ("date,close,Name|2025-03-03,1,AA|2025-03-04,50,BB", "", "AA 03-03T00:00 1, BB 03-04T00:00 50"),
        ("time,price,size|2025-03-03 10:00,1,5|2025-03-03 10:00,2,5", "", "03-03T10:00 1 5, 03-03T10:00 2 5"),
        ("symbol,date,price|aapl,2025-03-03,1|AAPL,2025-03-04,2", "", "AAPL 03-03T00:00 1, AAPL 03-04T00:00 2"),
    ]);
}

#[test]
fn figures_must_make_sense_together() {
    check(&[
        ("date,open,high,low,close|2025-03-03,10,9,11,10", "", "refused: outside the low and the high"),
        ("date,open,high,low,close|2025-03-03,10,9,11,10", "columns=open=none,high=none,low=none", "03-03T00:00 10"),
        (
            "date,open,high,low,close,volume|2025-03-03,0,0,0,10,5|2025-03-04,0,12,9,11,5",
            "",
            "03-03T00:00 10 5, 03-04T00:00 11 12 9 5",
        ),
        ("date,open,high,low,close|2025-03-03,10,11,9,0|2025-03-04,0,5,-3,2", "", "03-04T00:00 2 0 5 -3"),
        ("date,close|2025-03-03,101|2025-03-04,0|2025-03-05,102", "", "03-03T00:00 101, 03-05T00:00 102"),
        ("date,rate|2025-03-03,0.02|2025-03-04,0.00", "", "03-03T00:00 0.02, 03-04T00:00 0"),
        ("time,bid,ask|2025-03-03 10:00,2,1", "", "refused: swapped"),
        (
            "time,type,price|2025-03-03 10:00,quote,1|2025-03-03 10:01,Trade,2|2025-03-03 10:02,bid,3",
            "",
            "03-03T10:01 2",
        ),
        ("time,type,price|2025-03-03 10:00,bid,1|2025-03-03 10:01,ask,2", "", "03-03T10:00 1, 03-03T10:01 2"),
        ("timestamp,is_snapshot,side,price,amount|1741098600,true,bid,1,1", "", "refused: order book"),
        (
            "34200.1,1,7,100,1183400,-1|34260.5,4,7,40,1183400,-1",
            "columns=time=1,size=4,price=5 date=2025-03-04",
            "refused: --scale",
        ),
        (
            "34200.1,1,7,100,1183400,-1|34260.5,4,7,40,1183400,-1",
            "columns=time=1,size=4,price=5 date=2025-03-04 scale=1e-4",
            "03-04T09:31 118.34 40",
        ),
    ]);
}

#[test]
fn no_column_is_taken_for_another() {
    check(&[
        ("date,close,volume,qty2|2025-03-03,10,5000,500|2025-03-04,20,6000,300", "", "03-03T00:00 10, 03-04T00:00 20"),
        ("date,close,Volume USD|2025-03-03,10,5000", "", "03-03T00:00 10"),
        ("date,price,total_volume|2025-03-03,10,5000", "", "03-03T00:00 10"),
        ("date,close,Deliverable Qty|2025-03-03,10,5000", "", "03-03T00:00 10"),
        ("time,price,code|2025-03-04 15:00,19.2,R|2025-03-04 15:01,19.21,I", "", "refused: symbol=none"),
        ("time,price,code|2025-03-04 15:00,12,F|2025-03-04 15:01,25,T", "", "F 03-04T15:00 12, T 03-04T15:01 25"),
        ("TARIH,ACILIS,YUKSEK,DUSUK,SON|2025-03-03,10,12,9,11|2025-03-04,11,12,9.5,10", "", "refused: --columns"),
        ("Päivä,ΤΙΜΗ|2025-03-03,10", "", "refused: --columns"),
        ("date,bid,ask,dealt|2025-03-03,10,10.1,10.1", "", "refused: price=dealt"),
        ("date,close,volume,Market Cap|2025-03-03,60000,65000000000,1200000000000", "", "03-03T00:00 60000"),
        ("day,id,Update,price|20250303,x,09:00:00,1|20250303,x,09:01:00,2", "", "03-03T09:00 1, 03-03T09:01 2"),
        ("2025-03-03,NYSE,5|2025-03-04,NYSE,6", "columns=time=1,price=3", "03-03T00:00 5, 03-04T00:00 6"),
        ("2025-03-03,AA,5|2025-03-04,BB,60", "columns=time=1,price=3", "AA 03-03T00:00 5, BB 03-04T00:00 60"),
        ("Date,C,JPM,V|2025-03-03,70,250,340", "", "C 03-03T00:00 70, JPM 03-03T00:00 250, V 03-03T00:00 340"),
        ("date,time,stamp,price|2025-03-04,19:00:00,1741082400,1", "", "03-04T10:00 1"),
        (
            "1741100400,9,12,10,11,5|1741100460,10,14,11,13,70|1741100520,12,16,13,15,8",
            "",
            "03-04T15:00 11 10 12 9 5, 03-04T15:01 13 11 14 10 70, 03-04T15:02 15 13 16 12 8",
        ),
        (
            "2025-03-03,10,12,9,11,10.5,900|2025-03-04,11,12,9,10,9.5,70",
            "",
            "03-03T00:00 11 10 12 9 900, 03-04T00:00 10 11 12 9 70",
        ),
    ]);
}

#[test]
fn json_in_its_usual_shapes() {
    let both = "03-03T00:00 1, 03-04T00:00 2";
    check(&[
        (r#"{"t":1740960000,"c":1}|{"c":2,"t":1741046400}"#, "", both),
        (r#"[[1740960000000,"1"],[1741046400000,"2"]]"#, "", both),
        (r#"[1740960000,1]|[1741046400,2]"#, "", both),
        (r#"{"s":"ok","t":[1740960000,1741046400],"c":[1,2]}"#, "", both),
        (r#"{"Close":{"1740960000000":1,"1741046400000":2}}"#, "", both),
        (r#"{"Date":{"0":"2025-03-03","1":"2025-03-04"},"Close":{"0":1,"1":2}}"#, "", both),
        (r#"{"columns":["Close"],"index":[1740960000000,1741046400000],"data":[[1],[2]]}"#, "", both),
        (r#"{"dataset":{"column_names":["Date","Close"],"data":[["2025-03-04",2],["2025-03-03",1]]}}"#, "", both),
        (
            r#"{"prices":[[1740960000000,1],[1741046400000,2]],"market_caps":[[1740960000000,9],[1741046400000,9]]}"#,
            "",
            both,
        ),
        (r#"{"a":[[1740960000,7]],"b":[[1740960000,1],[1741046400,2]]}"#, "", "refused: --sheet"),
        (r#"{"a":[[1740960000,7]],"b":[[1740960000,1],[1741046400,2]]}"#, "sheet=b", both),
        (
            r#"{"bars":{"AA":[{"t":"2025-03-03T00:00:00Z","c":1}],"BB":[{"t":"2025-03-04T00:00:00Z","c":2}]},"next":null}"#,
            "",
            "AA 03-03T00:00 1, BB 03-04T00:00 2",
        ),
        (
            r#"{"Meta Data":{"2. Symbol":"XY","6. Time Zone":"US/Eastern"},"Series":{"2025-03-04 10:00:00":{"4. close":"2"}}}"#,
            "",
            "XY 03-04T15:00 2",
        ),
        (r#"{"trades":[{"t":"2025-03-04T15:00:00Z","c":["@"],"p":2}],"symbol":"XY"}"#, "", "XY 03-04T15:00 2"),
        (r#"[{"date":"2025-03-03","close":1},{"date":"#, "", "refused: not JSON"),
    ]);
}

#[test]
fn a_bomb_is_refused() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    gzip.write_all(&[b'1'; 1 << 20]).unwrap();
    let bomb = gzip.finish().unwrap().repeat(5000);
    assert!(summary(&bomb, &options()).unwrap_err().contains("200 times its size"));
}

#[test]
fn a_column_is_told_by_its_values_where_its_heading_misleads() {
    check(&[
        ("Date,Close,Stock Ratio|2025-03-03,5,0.0|2025-03-04,6,2.0", "", "03-03T00:00 5, 03-04T00:00 6"),
        ("Date,Close,Volume|2025-03-03,5,-1|2025-03-04,6,-1.0", "", "03-03T00:00 5, 03-04T00:00 6"),
        ("Date,Close,Kpl,Vaihto|2025-03-03,5,100,502|2025-03-04,6,30,181", "", "03-03T00:00 5 100, 03-04T00:00 6 30"),
        ("Date,Close,Units,Assets|2025-03-03,5,100,500|2025-03-04,6,101,606", "", "03-03T00:00 5, 03-04T00:00 6"),
        ("Date,Open,First,Close|2025-03-03,4,4.5,5|2025-03-04,5,5.5,6", "", "03-03T00:00 5 4.5, 03-04T00:00 6 5.5"),
        (
            "Date,Open,First,Close|2025-03-03,4,4.5,5|2025-03-04,5,5.5,6|2025-03-05,6,6.5,7|Total,15,16.5,18",
            "",
            "03-03T00:00 5 4.5, 03-04T00:00 6 5.5, 03-05T00:00 7 6.5",
        ),
        ("TIME_PERIOD,OBS_VALUE|2025-03-03,1.05|2025-03-04,1.06", "", "03-03T00:00 1.05, 03-04T00:00 1.06"),
        ("NAV Date,NAV per Share|2025-03-03,10.5|2025-03-04,10.6", "", "03-03T00:00 10.5, 03-04T00:00 10.6"),
        ("0120250303ACME        000000018400|0120250304ACME        000000018720", "", "refused: fixed width"),
    ]);
}

#[test]
fn bars_under_unknown_headings_are_read_and_a_likely_volume_is_named() {
    let row = |day: u32| {
        format!("2025-03-{:02},{},12.5,9.5,{},{}\n", day + 10, 10 + day % 2, 11 - day % 2, 900 - day % 3 * 70)
    };
    let file = format!("Date,Avaus,Ylin,Alin,Viimeisin,Kpl\n{}", (0..9).map(row).collect::<String>());
    let notes = read_named(file.as_bytes(), "ACME.csv", &options()).unwrap().notes;
    assert!(notes[0].contains("price=Viimeisin,open=Avaus,high=Ylin,low=Alin"), "{notes:?}");
    assert!(notes[0].contains("no volume, though \"Kpl\" may be one"), "{notes:?}");
}

#[test]
fn names_in_windows_1251_are_not_taken_for_chinese() {
    for name in ["Индекс ЛесБиржи", "Газпромнефть", "СБЕРБАНК", "贵州茅台", "中国平安"]
    {
        let encoding = if name.starts_with(|c| c < '\u{500}') { encoding_rs::WINDOWS_1251 } else { encoding_rs::GBK };
        let text = format!(
            "symbol;date;close\n{}",
            (3..6).map(|day| format!("{name};2025-03-0{day};5\n")).collect::<String>()
        );
        let read = summary(&encoding.encode(&text).0, &options()).unwrap();
        assert!(read.starts_with(&name.to_uppercase()), "{name}: {read}");
    }
}

#[test]
fn parallel_arrays_are_found_under_any_keys() {
    let file = r#"{"fund": "x", "jour": ["2025-03-03", "2025-03-04"], "vl": [5.5, 6]}"#;
    check(&[(file, "columns=time=jour,price=vl", "03-03T00:00 5.5, 03-04T00:00 6")]);
}

#[test]
fn epoch_times_reach_back_before_1970() {
    let days = |file: &str| {
        let prices = read_named(format!("time,close\n{file}").as_bytes(), "ACME.csv", &options()).unwrap();
        prices.ticks().map(|tick| tick.time.unwrap().strftime("%F").to_string()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(days("-315619200,1\n-86400,2\n0,3\n86400,4"), "1960-01-01 1969-12-31 1970-01-01 1970-01-02");
    assert_eq!(days("-315619200000,1\n-315532800000,2"), "1960-01-01 1960-01-02");
    assert_eq!(days("-172800000,1\n-86400000,2"), "1969-12-30 1969-12-31");
    let falling: String = (-5..1500).rev().map(|week| format!("{},1\n", week * 604_800)).collect();
    assert!(days(&falling).starts_with("1969-11-27 1969-12-04"));
}

#[test]
fn a_compression_that_is_not_read_is_named() {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    zip.start_file("A.csv", stored).unwrap();
    let mut bytes = zip.finish().unwrap().into_inner();
    let directory = bytes.windows(4).position(|start| start == b"PK\x01\x02").unwrap();
    (bytes[8], bytes[directory + 10]) = (12, 12);
    let refusal = summary(&bytes, &options()).unwrap_err();
    assert!(refusal.contains("compressed with bzip2"), "{refusal}");
}
