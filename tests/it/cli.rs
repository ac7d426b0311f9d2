//! Flags, and `tickwire read`.

use crate::support::*;

#[tokio::test]
async fn a_mistake_gets_one_line_that_says_what_to_do() {
    let server = Server::start(&[]).await;
    for (args, advice) in [
        (&["--listen", &format!("127.0.0.1:{}", server.port)][..], "choose another port with --listen"),
        (&["--histroy=5"], "--history"),
        (&["--heartbeat=0s"], "such as 15s"),
        (&["serve", "--timezone=Mars"], "Europe/Berlin"),
        (&["--feed=yahoo"], "coinbase"),
        (&["--feed=alpaca"], "set APCA_API_KEY_ID and APCA_API_SECRET_KEY"),
        (&["--rate=nan"], "a number from"),
        (&["--symbols=,"], "at least one"),
        (&["--tls-cert=x"], "--tls-key"),
        (&["--replay=absent.csv"], "absent.csv: cannot be opened"),
        (&["--private", "--no-auth"], "leave one out"),
        (&["token"], "TICKWIRE_SECRET"),
    ] {
        let message = refusal(args).await;
        assert!(message.lines().count() == 1 && message.contains(advice), "{message}");
    }
}

#[tokio::test]
async fn read_prints_what_post_takes_and_merges_files_by_time() {
    let dir = tempfile::tempdir().unwrap();
    std::fs::write(dir.path().join("ONE.csv"), "Date,Close\n2024-03-06,3\n2024-03-05,null\n2024-03-04,1\n").unwrap();
    std::fs::write(dir.path().join("piped"), "symbol;time;price\ntwo;05.03.2024 10:00;2,5\n").unwrap();
    let mut read = tickwire(&["read", "ONE.csv", "-", "--timezone=Europe/Berlin"]);
    read.current_dir(&dir).stdin(std::fs::File::open(dir.path().join("piped")).unwrap());

    let (ok, ticks, notes) = finish(read).await;
    assert!(ok && notes.contains("ONE.csv: skipped 1 row without a price, on line 3"), "{notes}");
    assert_eq!(ticks.lines().nth(1), Some(r#"{"symbol":"TWO","price":"2.5","time":"2024-03-05T09:00:00Z"}"#));
    assert_eq!(json_of(Server::start(&[]).await.post("/stocks", ticks).send().await.unwrap()).await["accepted"], 3);
}

#[tokio::test]
async fn bash_completes_commands_and_flags() {
    let ask = r#"eval "$("$0" completions bash)"; COMP_WORDS=(tickwire read --sc); COMP_CWORD=2; _tickwire tickwire --sc read; echo "${COMPREPLY[@]}""#;
    let mut bash = std::process::Command::new("bash");
    bash.args(["-c", ask, env!("CARGO_BIN_EXE_tickwire")]);
    assert_eq!(finish(bash).await.1, "--scale --scale-from --scale-before\n");
}
