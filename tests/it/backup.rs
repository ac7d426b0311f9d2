//! `tickwire backup` and `tickwire restore`, and copies made by other means.

use std::{cell::Cell, fs, path::Path};

use rusqlite::{Connection, backup::Progress};

use crate::support::*;

#[tokio::test]
async fn a_backup_ends_under_steady_writes_and_restores_over_a_crashed_store() {
    let dir = tempfile::tempdir().unwrap();
    let (mut server, file) = (Server::start(&[&data_dir(&dir)]).await, dir.path().join("backup.db"));
    let (file, is_done) = (file.to_str().unwrap(), Cell::new(false));
    server.publish(minutely("A", 0..9000)).await;
    let history = server.history("A").await;
    let publish = async {
        while !is_done.get() {
            server.publish(counted("B", 0..100)).await;
        }
    };
    tokio::join!(publish, async {
        succeed(&["backup", file, &data_dir(&dir)]).await;
        is_done.set(true);
    });
    let lost = server.publish(minutely("A", 9000..9001)).await;
    assert_has(&refusal(&["restore", file, &data_dir(&dir)]).await, "in use");
    server.process.kill();

    let said = succeed(&["restore", file, &data_dir(&dir)]).await;
    server.restart().await;
    assert_eq!(server.history("A").await, history);
    assert_eq!(server.resume("/stocks/sse", &lost).await.through("synced").await[1].brief(), "gap:unknown");
    let aside = said.trim().rsplit_once(" is in ").unwrap().1;
    assert_eq!(Server::start(&["--data-dir", aside]).await.figures("A", "price").await, "9000");
}

#[tokio::test]
async fn a_copy_put_beside_a_crashed_run_s_journal_is_not_mixed_with_it() {
    type Copy = fn(&Path, &Path);
    let copies: [Copy; 3] = [
        |from, to| Connection::open(from).unwrap().execute("VACUUM INTO ?", [to.to_str()]).map(drop).unwrap(),
        |from, to| Connection::open(from).unwrap().backup("main", to, None::<fn(Progress)>).unwrap(),
        |from, to| fs::write(to, fs::read(from).unwrap()).unwrap(),
    ];
    for copy in copies {
        let dir = tempfile::tempdir().unwrap();
        let (store, backup) = (dir.path().join("tickwire.db"), dir.path().join("backup.db"));
        let mut server = Server::start(&[&data_dir(&dir)]).await;
        server.publish(minutely("A", 0..100)).await;
        let history = server.history("A").await;
        server.stop().await;
        copy(&store, &backup);
        server.restart().await;
        server.publish(minutely("A", 100..3000)).await;
        server.process.kill();

        fs::copy(backup, store).unwrap();
        server.restart().await;
        assert_eq!(server.history("A").await, history);
        assert_has(&server.output(), "belongs to another copy of the store");
    }
}

#[tokio::test]
async fn a_bad_backup_replaces_nothing_and_a_backup_replaces_only_a_backup() {
    let dir = tempfile::tempdir().unwrap();
    let file = dir.path().join("backup.db");
    let (backup, restore) =
        (["backup", file.to_str().unwrap(), &data_dir(&dir)], ["restore", file.to_str().unwrap(), &data_dir(&dir)]);
    assert_has(&refusal(&backup).await, "is not there");
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    server.publish(minutely("A", 0..2000)).await;
    server.process.kill();
    succeed(&backup).await;
    succeed(&backup).await;
    let whole = fs::read(&file).unwrap();
    for spoiled in [&whole[..whole.len() / 2], b"", b"time,price\n"] {
        fs::write(&file, spoiled).unwrap();
        assert_has(&refusal(&restore).await, "is no whole backup");
    }
    assert_has(&refusal(&backup).await, "is no backup");
    assert_has(
        &refusal(&["backup", dir.path().join("tickwire.db").to_str().unwrap(), &data_dir(&dir)]).await,
        "the store itself",
    );
    server.restart().await;
    assert_eq!(server.candles("symbol=A").await.len(), 2000);
}
