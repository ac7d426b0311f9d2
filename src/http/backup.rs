//! Downloading a backup.

use std::{io, sync::Arc};

use axum::{
    body::Body,
    extract::State,
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use futures_util::TryStreamExt;
use tickwire_engine::{log, store::backup, supervisor::blocking};
use tokio::sync::Semaphore;
use tokio_util::io::ReaderStream;

use super::{App, Problem, app::FRESH, request};

const PART_BYTES: usize = 256 << 10;
/// Each takes as much room on disk as the store, until it has been sent.
static TURNS: Semaphore = Semaphore::const_new(2);

/// A checked copy of the store, as `tickwire backup` makes it. It holds everything, private lists too.
#[utoipa::path(get, path = "/backup", tag = "operations", operation_id = "backup", security(("token" = [])), responses(
    (status = 200, description = "One SQLite file.", content_type = "application/vnd.sqlite3", body = Vec<u8>),
    (status = "4XX", description = "Needs the `admin` scope, and a single server with `--data-dir`.", content_type = "application/problem+json", body = Problem),
))]
pub async fn download(State(app): State<Arc<App>>, request: Parts) -> Result<Response, Problem> {
    let caller = app.access.check_admin(&request)?;
    // A link on another site must not make an admin's browser fetch it.
    if request::header_text(&request.headers, "sec-fetch-site").is_some_and(|site| site.ends_with("-site")) {
        return Err(Problem::about(StatusCode::FORBIDDEN, "Origin", "a backup is asked for from this site"));
    }
    let no_store = || Problem::new(StatusCode::CONFLICT, "only a single server with --data-dir has a store to back up");
    let dir = app.store_dir.clone().ok_or_else(no_store)?;
    let turn = TURNS
        .try_acquire()
        .map_err(|_| Problem::new(StatusCode::SERVICE_UNAVAILABLE, "other backups are being downloaded"))?;
    app.hub.acting_as(Some(caller.author_or_token())).people().note("download backup", "the store").await?;
    let copy = move || {
        let failed = |error: io::Error| format!("the backup cannot be written: {error}");
        // Beside the store, since the system's own temporary folder may be small. The open file outlasts its folder.
        let folder = tempfile::Builder::new().prefix("download-").tempdir_in(&dir).map_err(failed)?;
        let path = folder.path().join("backup.db");
        backup::back_up(&dir, &path, log::tables::verify)?;
        let file = std::fs::File::open(path).map_err(failed)?;
        Ok((file.metadata().map_err(failed)?.len(), file, turn))
    };
    let (bytes, file, turn) =
        blocking(copy).await.map_err(|cause: String| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, cause))?;
    let parts = ReaderStream::with_capacity(tokio::fs::File::from_std(file), PART_BYTES).inspect_ok(move |_| {
        let _held_until_the_end = &turn;
    });
    let name = jiff::Timestamp::now().strftime(r#"attachment; filename="tickwire-%Y-%m-%d-%H%M.db""#).to_string();
    let headers = [
        (header::CONTENT_TYPE, "application/vnd.sqlite3".into()),
        (header::CONTENT_DISPOSITION, name),
        (header::CONTENT_LENGTH, bytes.to_string()),
    ];
    Ok((FRESH, headers, Body::from_stream(parts)).into_response())
}
