//! Running a server: `tickwire user`, the audit trail, uploads and backups.

use std::process::Stdio;

use crate::support::{
    people::{Caller, PASSWORD},
    *,
};

/// Whether it worked, and all that it wrote.
async fn user(args: &[&str], input: &str) -> (bool, String) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, input).unwrap();
    let mut command = tickwire(&[&["user"], args].concat());
    command.stdin(Stdio::from(file.reopen().unwrap()));
    let (ok, out, said) = finish(command).await;
    (ok, out + &said)
}

#[tokio::test]
async fn the_command_line_makes_the_first_admin_and_recovers_a_lost_password() {
    let dir = tempfile::tempdir().unwrap();
    let store = data_dir(&dir);
    assert!(!user(&["list", &store], "").await.0);
    let add = ["add", "root", "--role=admin", "--password-stdin", "--timezone=Europe/Berlin", &store];
    assert_has(&user(&add, "short\n").await.1, "at least 8");
    assert!(user(&add, "a lost password\r\n").await.0);
    assert_has(&user(&["passwd", "root", &store], "").await.1, "--password-stdin");
    assert!(user(&["passwd", "root", "--password-stdin", &store], PASSWORD).await.0);
    assert_has(&user(&["remove", "root", &store], "").await.1, "last admin");

    let server = Server::start(&[&store, "--timezone=Europe/Berlin"]).await;
    let root = server.sign_in("root").await;
    assert_has(&user(&["list", &store], "").await.1, "--url");
    let (url, secret) = (format!("--url={}", server.url("/")), format!("--secret={SECRET}"));
    assert!(user(&["add", "ann", "--password-stdin", &url, &secret], PASSWORD).await.0);
    server.ask(&server.sign_in("ann").await, "PUT /lists/ann:own", json!({"items": []})).await;
    assert_eq!(user(&["list", &url, &secret], "").await.1, "ann   viewer  active\nroot  admin   active\n");
    assert_eq!(
        user(&["remove", "ann", &url, &secret], "").await.1,
        "with ann go 1 list, 0 alerts and 0 keys\nremoved ann\n"
    );
    assert_eq!(
        audit(&server, &root).await[..2],
        ["the command line: add admin root", "the command line: set password root"]
    );
}

async fn audit(server: &Server, admin: &Caller) -> Vec<String> {
    let line = |entry: &Value| format!("{}: {} {}", entry["who"], entry["action"], entry["subject"]).replace('"', "");
    server.read(admin, "/audit").await["entries"].as_array().unwrap().iter().map(line).collect()
}

#[tokio::test]
async fn the_audit_trail_has_people_s_changes_and_nothing_private() {
    let dir = tempfile::tempdir().unwrap();
    let mut server = Server::start(&[&data_dir(&dir)]).await;
    let root = server.person("root", "admin").await;
    let key = server.key(&root, json!({"scope": ["manage", "publish"]})).await;
    let items = json!([{"symbol": "A", "quantity": 7654321}]);
    for (caller, line, body) in [
        (&key, "POST /stocks", json!({"symbol": "A", "price": 1})),
        (&key, "PATCH /instruments/A", json!({"name": "Acme"})),
        (&root, "POST /instruments/A/splits", json!({"day": "2020-08-31", "ratio": 4})),
        (&root, "PUT /lists/tech", json!({"items": items})),
        (&root, "PUT /lists/root:covert", json!({"items": items})),
        (&root, "POST /alerts", json!({"symbol": "A", "above": 7654321})),
        (&root, "PATCH /me", json!({"settings": {"start": "/list/root:covert"}})),
        (&root, "DELETE /lists/root:covert", Value::Null),
        (&root, "DELETE /instruments/A?purge=true", Value::Null),
    ] {
        server.ask(caller, line, body).await;
    }
    let id = server.read(&root, "/keys").await["keys"][0]["id"].as_str().unwrap().to_owned();
    let expected = [
        "a token: add admin root",
        &format!("root: add key {id}"),
        "root: change instrument A",
        "root: add split A 2020-08-31",
        "root: add list tech",
        "root: purge instrument A",
    ];
    server.restart().await;
    assert_eq!(audit(&server, &root).await, expected);
    assert_eq!(server.read(&root, "/audit?limit=4").await["entries"][0]["key"], id);
}

#[tokio::test]
async fn an_upload_is_previewed_and_then_imported_as_the_command_would() {
    let server = Server::start(&[]).await;
    let file = "Date;Open;High;Low;Close\n02/03/2026;1,5;3;1;2\n03/03/2026;2;4;2;3,25\n";
    let upload = |query: &str| server.post(&format!("/import?name=ACME.csv&{query}"), file);
    let (status, detail) = problem(upload("dry_run=true")).await;
    assert!(status == 400 && detail.contains("`date_order`") && !detail.contains("--"), "{detail}");
    let preview = json_of(upload("dry_run=true&date_order=dmy").send().await.unwrap()).await;
    assert_eq!([&preview["summary"], &preview["sample"][1]["candle"]["close"]], ["2 candles of 1d for ACME", "3.25"]);
    assert_eq!(server.status_of("/candles?symbol=ACME").await, 404);
    for changed in [2, 0] {
        assert_eq!(json_of(upload("date_order=dmy").send().await.unwrap()).await["changed"], changed);
    }
    assert_eq!(server.figures("ACME", "price prev_close").await, "3.25 2");
    let narrow = Caller::Bearer(token(&["--scope=manage", "--symbols=B*"]));
    assert_eq!(problem(server.by(&narrow, "POST /import?name=ACME.csv&date_order=dmy").body(file)).await.0, 403);
}

#[tokio::test]
async fn a_downloaded_backup_restores_with_its_people() {
    let [dir, elsewhere, downloads] = [(); 3].map(|()| tempfile::tempdir().unwrap());
    let server = Server::start(&[&data_dir(&dir)]).await;
    let root = server.person("root", "admin").await;
    server.tick("A", 5).await;
    assert_eq!(problem(server.by(&root, "GET /backup").header("sec-fetch-site", "cross-site")).await.0, 403);
    let file = downloads.path().join("backup.db");
    std::fs::write(&file, server.by(&root, "GET /backup").send().await.unwrap().bytes().await.unwrap()).unwrap();
    assert!(std::fs::read_dir(&dir).unwrap().all(|entry| entry.unwrap().path().is_file()));

    succeed(&["restore", file.to_str().unwrap(), &data_dir(&elsewhere)]).await;
    let restored = Server::start(&[&data_dir(&elsewhere)]).await;
    assert_eq!(restored.figures("A", "price").await, "5");
    assert_eq!(audit(&restored, &root).await.last().unwrap(), "root: download backup the store");
}
