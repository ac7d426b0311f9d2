//! A bucket of objects, for what is too large for a message.

use std::time::Duration;

use async_nats::jetstream::{
    Context,
    object_store::{self, ObjectMetadata, ObjectStore},
};
use base64::{Engine, engine::general_purpose::URL_SAFE};
use futures_util::TryStreamExt;
use tokio::{io::AsyncReadExt, time::timeout};

use super::{Fault, resources::REQUEST_TIMEOUT};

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
    pub async fn ensure(context: &Context, bucket: String, num_replicas: usize) -> Result<Self, Fault> {
        let store = match context.get_object_store(&bucket).await {
            Ok(store) => store,
            Err(_) => {
                let config = object_store::Config { bucket: bucket.clone(), num_replicas, ..Default::default() };
                context.create_object_store(config).await?
            }
        };
        Ok(Self { context: context.clone(), bucket, store })
    }

    pub async fn put(&self, name: &str, mut bytes: &[u8]) -> Result<(), Fault> {
        let chunk_size = Some(CHUNK_BYTES.min(self.context.client().max_payload()));
        let about = ObjectMetadata { name: name.into(), chunk_size, ..Default::default() };
        timeout(OBJECT_TIMEOUT, self.store.put(about, &mut bytes)).await??;
        Ok(())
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

    pub async fn delete(&self, name: &str) -> Result<(), Fault> {
        self.store.delete(name).await?;
        // Deleting leaves a marker, and every listing would have to read all that there ever were.
        let stream = self.context.get_stream_no_info(format!("OBJ_{}", self.bucket)).await?;
        stream.purge().filter(format!("$O.{}.M.{}", self.bucket, URL_SAFE.encode(name))).await?;
        Ok(())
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
