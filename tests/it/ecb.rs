//! The `ecb` provider, against a stand-in.

use crate::support::{
    bank::{Bank, days_ago},
    exchange::serve,
    *,
};

#[tokio::test]
async fn rates_reach_back_to_1999_and_a_restart_fetches_only_what_is_new() {
    let (bank, dir) = (Bank::start().await, tempfile::tempdir().unwrap());
    let (mut server, _file) = serve(&bank.section(&["EURUSD"]), &[&data_dir(&dir)]).await;
    server.await_named_feed("bank", "live", "").await;
    assert_has(server.await_feed("live").await["credit"].as_str().unwrap(), "European Central Bank");
    let pair = server.json("/instruments/EURUSD").await;
    assert_eq!([&pair["base"], &pair["currency"], &pair["timing"]], ["EUR", "USD", "daily"]);
    assert_eq!(server.json("/rates?from=EUR&to=USD&day=1999-01-05").await["rate"], "1.1789");
    assert_eq!(server.json("/search?q=yen").await["results"][0]["symbol"], "EURJPY");
    for (symbol, why) in [("USDJPY", "only the euro's pairs"), ("EURXXX", "does not know it")] {
        let follow = server.admin(reqwest::Method::PATCH, &format!("/instruments/{symbol}"));
        assert_has(&problem(follow.body(r#"{"feed": "bank"}"#)).await.1, why);
    }

    server.stop().await;
    let tuesday = (8..15).map(days_ago).find(|day| day.weekday() == jiff::civil::Weekday::Tuesday).unwrap();
    {
        let mut book = bank.book.lock().unwrap();
        book.days.splice(..0, [(tuesday, "1.3"), (tuesday.yesterday().unwrap(), "1.04")]);
        (book.files_asked_for, book.is_down) = (Vec::new(), true);
    }
    server.restart().await;
    server.await_named_feed("bank", "reconnecting", "has no rates").await;
    bank.book.lock().unwrap().is_down = false;
    server.await_figures("EURUSD", "price prev_close change_pct", "1.3 1.04 25").await;
    assert!(bank.book.lock().unwrap().files_asked_for.iter().all(|file| file.ends_with(".xml")));
}

#[tokio::test]
async fn check_tries_it() {
    let (_file, flag) = settings(&Bank::start().await.section(&["EURGBP"]));
    let (is_good, report, _) = finish(tickwire(&["check", "--feeds", &flag])).await;
    assert!(is_good && report.contains("bank (ecb): live") && report.contains(" 0.8 at "), "{report}");
}
