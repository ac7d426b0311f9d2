//! Feeds the price file reader any bytes.

#![no_main]

use std::io::Write;

use jiff::tz::TimeZone;
use tickwire_files::ReadOptions;

/// The length picks the flags, so that a price file as it is can serve as a seed.
fn options(length: usize) -> ReadOptions {
    let mut options = ReadOptions::new(TimeZone::get("America/New_York").expect("a bundled zone"));
    match length % 8 {
        0 => options.date = "2025-11-02".parse().ok(),
        1 => options.columns = ["time=1", "bid=2", "ask=3"].iter().flat_map(|column| column.parse()).collect(),
        2 => (options.scale, options.sheet) = (tickwire_files::parse_scale("1e-9").ok(), Some("1".into())),
        3 => options.conditions = "2=EQ".parse().into_iter().collect(),
        _ => {}
    }
    options
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut input, options) = (tempfile::tempfile().expect("a temporary file"), options(bytes.len()));
    input.write_all(bytes).expect("room for it");
    let name = String::from_utf8_lossy(&bytes[bytes.len().saturating_sub(24)..]).into_owned();
    let path = if bytes.len() % 3 == 0 { &name } else { "ACME.csv" };
    match tickwire_files::read(&input, Some(path.as_ref()), &options, &|_, _| {}) {
        Ok(prices) => {
            let ticks: Vec<_> = prices.ticks().collect();
            assert!(!ticks.is_empty() && ticks.is_sorted_by_key(|tick| tick.time));
            for tick in ticks {
                let inside = [tick.price, tick.open.unwrap_or(tick.price)];
                assert!(inside.iter().all(|price| tick.low.is_none_or(|low| low <= *price) && tick.high.is_none_or(|high| high >= *price)));
            }
        }
        Err(refusal) => _ = tickwire_files::hints::find(&input, Some(path.as_ref()), &options, &refusal),
    }
});
