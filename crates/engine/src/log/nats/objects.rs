//! A bucket of objects, for what is too large for a message.

use std::time::Duration;

use async_nats::jetstream::{
    Context, ErrorCode,
    message::PublishMessage,
    object_store::{self, ObjectInfo, ObjectStore},
};
use base64::{Engine, engine::general_purpose::URL_SAFE};
use futures_util::TryStreamExt;
use tokio::{io::AsyncReadExt, time::timeout};

use super::{
    fault::{Fault, has_code},
    options::REQUEST_TIMEOUT,
};

const OBJECT_TIMEOUT: Duration = Duration::from_secs(30);
const CHUNK_BYTES: usize = 128 << 10;
/// Covers clocks that differ, and objects whose record is still on its way.
pub const SWEEP_MARGIN_SECONDS: i64 = 600;

pub struct Objects {
    context: Context,
    bucket: String,
    store: ObjectStore,
}

impl Objects {
    pub async fn ensure(context: &Context, bucket: String, num_replicas: usize, max_bytes: i64) -> Result<Self, Fault> {
        let store = match context.get_object_store(&bucket).await {
            Ok(store) => store,
            Err(_) => {
                let config =
                    object_store::Config { bucket: bucket.clone(), num_replicas, max_bytes, ..Default::default() };
                context.create_object_store(config).await?
            }
        };
        Ok(Self { context: context.clone(), bucket, store })
    }

    /// None if there is no such bucket.
    pub async fn find(context: &Context, bucket: String) -> Result<Option<Self>, Fault> {
        match context.get_stream(format!("OBJ_{bucket}")).await {
            Err(error) if has_code(&error.to_string(), ErrorCode::STREAM_NOT_FOUND) => return Ok(None),
            found => drop(found?),
        }
        Ok(Some(Self { context: context.clone(), store: context.get_object_store(&bucket).await?, bucket }))
    }

    /// The client library's own `put` leaves its chunks behind when it fails, and they would fill JetStream.
    pub async fn put(&self, name: &str, bytes: &[u8]) -> Result<(), Fault> {
        let id = format!("{:032x}", fastrand::u128(..));
        let stored =
            timeout(OBJECT_TIMEOUT, self.put_as(name, &id, bytes)).await.unwrap_or_else(|late| Err(late.into()));
        if stored.is_err() && self.has(name).await.is_ok_and(|has| !has) {
            let _ = self.purge(self.chunk_subject(&id)).await;
        }
        stored
    }

    async fn put_as(&self, name: &str, id: &str, bytes: &[u8]) -> Result<(), Fault> {
        let chunks = bytes.chunks(CHUNK_BYTES.min(self.context.client().max_payload()).max(1));
        let digest = format!("SHA-256={}", URL_SAFE.encode(ring::digest::digest(&ring::digest::SHA256, bytes)));
        let about = serde_json::json!({
            "name": name, "bucket": self.bucket, "nuid": id, "size": bytes.len(), "chunks": chunks.len(), "digest": digest,
        });
        for chunk in chunks {
            self.context.publish(self.chunk_subject(id), chunk.to_vec().into()).await?.await?;
        }
        let about = PublishMessage::build().payload(about.to_string().into()).header("Nats-Rollup", "sub");
        self.context.send_publish(self.about_subject(name), about).await?.await?;
        Ok(())
    }

    fn chunk_subject(&self, id: &str) -> String {
        format!("$O.{}.C.{id}", self.bucket)
    }

    fn about_subject(&self, name: &str) -> String {
        format!("$O.{}.M.{}", self.bucket, URL_SAFE.encode(name))
    }

    async fn purge(&self, subject: String) -> Result<(), Fault> {
        self.context.get_stream_no_info(format!("OBJ_{}", self.bucket)).await?.purge().filter(subject).await?;
        Ok(())
    }

    async fn info(&self, name: &str) -> Result<Option<ObjectInfo>, Fault> {
        match self.store.info(name).await {
            Err(error) if error.kind() == object_store::InfoErrorKind::NotFound => Ok(None),
            info => Ok(Some(info?)),
        }
    }

    pub async fn has(&self, name: &str) -> Result<bool, Fault> {
        Ok(self.info(name).await?.is_some_and(|info| !info.deleted))
    }

    /// None if there is no such object.
    pub async fn get(&self, name: &str) -> Result<Option<Vec<u8>>, Fault> {
        let mut object = match self.store.get(name).await {
            Err(error) if error.kind() == object_store::GetErrorKind::NotFound => return Ok(None),
            object => object?,
        };
        let mut bytes = Vec::new();
        // The timeout is for each piece, so that a stalled read is soon tried again.
        while timeout(REQUEST_TIMEOUT, object.read_buf(&mut bytes)).await?? > 0 {}
        Ok(Some(bytes))
    }

    pub async fn names(&self) -> Result<Vec<String>, Fault> {
        let names = self.store.list().await?.map_ok(|info| info.name).try_collect();
        Ok(timeout(REQUEST_TIMEOUT * 2, names).await??)
    }

    /// The newest whose name ends so.
    pub async fn newest(&self, kind: &str) -> Result<Option<String>, Fault> {
        let names = self.names().await?.into_iter().filter(|name| name.ends_with(kind));
        // The list is in the order of storing, which settles a tie.
        Ok(names.max_by_key(|name| time_of(name)))
    }

    /// It only purges, so that it works in a full JetStream, and leaves no marker for every listing to read.
    pub async fn delete(&self, name: &str) -> Result<(), Fault> {
        let Some(info) = self.info(name).await? else { return Ok(()) };
        self.purge(self.about_subject(name)).await?;
        self.purge(self.chunk_subject(&info.nuid)).await
    }
}

/// A name that no object has had. It starts with the time.
pub fn new_name(kind: &str) -> String {
    format!("{}-{:x}.{kind}", jiff::Timestamp::now().as_second(), fastrand::u64(..))
}

/// When an object was stored, in epoch seconds.
pub fn time_of(name: &str) -> i64 {
    name.split('-').next().and_then(|seconds| seconds.parse().ok()).unwrap_or_default()
}
