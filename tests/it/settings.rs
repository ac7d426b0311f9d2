//! `--config` and `tickwire check`.

use crate::support::*;

#[tokio::test]
async fn a_flag_beats_the_environment_which_beats_the_file() {
    let (_file, flag) = settings(
        "\u{feff}heartbeat = '${BEAT}s'\r\nno_auth = true\r\nfeed = 'simulator'\r\nsymbols = ['A', 'B']\r\nkeep = { 1m = '9d' }\r\n",
    );
    for (flags, environment, expected) in [(None, "", 7000), (None, "8s", 8000), (Some("--heartbeat=9s"), "8s", 9000)] {
        let command = tickwire(&[&*flag].into_iter().chain(flags).collect::<Vec<_>>());
        let server =
            Server::start_with(command, &[("BEAT", "7"), ("TICKWIRE_HEARTBEAT", environment), ("TICKWIRE_FEED", "")])
                .await;
        let mut stream = Stream::open(server.get("/stocks/sse")).await;
        assert_eq!(stream.next().await.json()["heartbeat_ms"], expected);
        while !stream.next().await.brief().starts_with("B=") {}
        assert_eq!(server.status_of("/streams").await, 200);
    }
}

#[tokio::test]
async fn check_names_the_line_of_a_fault_and_starts_nothing() {
    for (text, cause) in [
        ("\ndata-dir = 'x'", "line 2: \"data-dir\": unknown key; did you mean data_dir?"),
        ("\n\nheartbeat = 'soon'", "line 3: \"heartbeat\""),
        ("private = 'yes'", "must be true or false"),
        ("secret = '${ABSENT}'", "the environment has no \"ABSENT\""),
        ("\nsecret = hidden-words", "line 2"),
        ("secret = 'hidden'", "too short"),
        ("tls_cert = 'cert.pem'", "--tls-key"),
        ("market = 'NYSE'", "is not one of XNYS"),
        ("[markets.X]\ntimezone = 'UTC'\nopens = '09:00'", "line 3: unknown field `opens`"),
        ("\n[markets.X]\ntimezone = 'Mars'\nopen = '09:00'\nclose = '10:00'", "line 2: the market \"X\" timezone"),
        ("[markets.XNYS]\nopen = '09:00'", "is built in"),
        ("[markets.XNYS]\nclosed = ['26/01/2027']", "is not a date"),
    ] {
        let (_file, flag) = settings(text);
        let said = refusal(&["check", &flag]).await;
        assert!(said.contains(cause) && !said.contains("hidden"), "{text}: {said}");
    }
    let dir = tempfile::tempdir().unwrap();
    let (_file, flag) =
        settings(&format!("data_dir = '{}/store'\nsecret = '{SECRET}'\nsymbols = ['A']", dir.path().display()));
    assert_has(&finish(tickwire(&["check", &flag])).await.1, "The settings are valid.");
    assert!(!dir.path().join("store").exists());

    let (_, token, _) = finish(tickwire(&["token", &flag, "--scope=publish"])).await;
    let server = Server::start(&[&flag]).await;
    assert!(
        server
            .request(reqwest::Method::POST, "/stocks")
            .bearer_auth(token.trim())
            .body(counted("B", 0..1).to_string())
            .send()
            .await
            .unwrap()
            .status()
            == 200
    );
}
