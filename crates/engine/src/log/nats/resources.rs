//! The connection, and the stream and buckets that a cluster keeps under its prefix.

use std::time::Duration;

use async_nats::{
    Client, ConnectErrorKind, ConnectOptions, ServerAddr,
    connection::State,
    jetstream::{self, Context, ErrorCode, account::Limits, kv, message::PublishMessage, stream},
};

use super::{
    fault::{Fault, has_code, is_lack_of_room},
    objects::Objects,
    options::{NatsOptions, REQUEST_TIMEOUT},
};
use crate::{log::tables, store::Place};

/// What the cluster takes in all of an account that demands sizes and names no limit.
const DEFAULT_BYTES: i64 = 16 << 30;
const SKIPPED_BYTES: i64 = 64 << 20;
const LEASE_BYTES: i64 = 64 << 10;

pub struct Resources {
    pub client: Client,
    context: Context,
    prefix: String,
    pub stream: stream::Stream,
    pub lease: kv::Store,
    /// Checkpoints and large entries.
    pub objects: Objects,
    /// Apart from those, because version 1 sweeps away whatever is old there.
    pub archive: Objects,
}

pub async fn connect(options: &NatsOptions) -> Result<Client, Fault> {
    let addresses = options.urls.split(',').map(|url| url.trim().parse()).collect::<Result<Vec<ServerAddr>, _>>();
    let addresses = addresses.map_err(|error| Fault::Fatal(format!("--nats is not a list of NATS URLs: {error}")))?;
    // Frequent pings find a frozen server, so that the client moves to another.
    let mut settings = ConnectOptions::new()
        .name("tickwire")
        .ping_interval(Duration::from_secs(1))
        .connection_timeout(REQUEST_TIMEOUT)
        .reconnect_delay_callback(|attempts| Duration::from_millis(100 * attempts.saturating_sub(1).min(5) as u64));
    if let Some((user, password)) = addresses.iter().find_map(|address| Some((address.username()?, address.password())))
    {
        let decode = |text: &str| percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned();
        settings = match password {
            Some(password) => settings.user_and_password(decode(user), decode(password)),
            None => settings.token(decode(user)),
        };
    }
    if let Some(path) = &options.credentials {
        let unreadable = |error| Fault::Fatal(format!("--nats-creds {}: {error}", path.display()));
        settings = settings.credentials_file(path).await.map_err(unreadable)?;
    }
    if let Some(ca) = &options.ca {
        settings = settings.add_root_certificates(ca.clone()).require_tls(true);
    }
    if let Some((cert, key)) = &options.client_identity {
        settings = settings.add_client_certificate(cert.clone(), key.clone()).require_tls(true);
    }
    settings.connect(addresses).await.map_err(|error| match error.kind() {
        ConnectErrorKind::Authentication | ConnectErrorKind::AuthorizationViolation => {
            Fault::Fatal(format!("NATS refused the credentials ({error}); check --nats and --nats-creds"))
        }
        _ if error.kind() == ConnectErrorKind::Tls || error.to_string().contains("certificate") => {
            Fault::Fatal(format!("TLS to NATS failed ({error}); check --nats-ca, --nats-cert and --nats-key"))
        }
        _ => error.into(),
    })
}

async fn limits(context: &Context, replicas: usize) -> Option<Limits> {
    let mut account = context.query_account().await.ok()?;
    Some(account.tiers.remove(&format!("R{replicas}")).map_or(account.limits, |tier| tier.limits))
}

/// Finds what the account can reserve, and gives the log a quarter of that. The buckets follow the log.
async fn create_sized(context: &Context, mut config: stream::Config) -> Result<stream::Stream, Fault> {
    // Past its size, the log must refuse new events and not drop old ones.
    config.discard = stream::DiscardPolicy::New;
    let limit = limits(context, config.num_replicas).await.and_then(|limits| limits.max_storage);
    config.max_bytes = limit.filter(|bytes| *bytes > 0).unwrap_or(DEFAULT_BYTES);
    while let Err(error) = context.create_stream(config.clone()).await {
        if !is_lack_of_room(&error.to_string()) || config.max_bytes < 8 * LEASE_BYTES {
            return Err(error.into());
        }
        config.max_bytes /= 2;
    }
    config.max_bytes /= 4;
    context.update_stream(&config).await?;
    Ok(context.get_stream(&config.name).await?)
}

impl Resources {
    /// Creates whatever is missing. The handles go by name, so they outlive a re-creation.
    pub async fn ensure(client: &Client, options: &NatsOptions) -> Result<Self, Fault> {
        let context = jetstream::ContextBuilder::new()
            .timeout(REQUEST_TIMEOUT)
            .ack_timeout(REQUEST_TIMEOUT)
            .build(client.clone());
        let (prefix, num_replicas) = (options.prefix.clone(), options.replicas);

        let subjects = vec![format!("{prefix}.log"), format!("{prefix}.manifest")];
        let config = stream::Config { name: format!("{prefix}_log"), subjects, num_replicas, ..Default::default() };
        let stream = match context.get_or_create_stream(config.clone()).await.map_err(|error| error.to_string()) {
            Ok(stream) => stream,
            Err(cause) if has_code(&cause, ErrorCode::STREAM_MAX_BYTES_REQUIRED) => {
                create_sized(&context, config).await?
            }
            Err(cause) if cause.contains("non-clustered") => {
                return Err(Fault::Fatal(format!("{cause}; lower --nats-replicas")));
            }
            Err(cause) if is_lack_of_room(&cause) => return Err(Fault::Full(cause)),
            Err(cause) => return Err(Fault::Passing(format!("{cause} (is JetStream on?)"))),
        };

        // A log with a size may be in an account that demands one of every stream.
        let share = stream.cached_info().config.max_bytes;
        let is_demanded =
            share > 0 && limits(&context, num_replicas).await.is_some_and(|limits| limits.max_bytes_required);
        let max_bytes = if is_demanded { share } else { -1 };
        let bucket = format!("{prefix}_lease");
        let lease = match context.get_key_value(&bucket).await {
            Ok(lease) => lease,
            Err(_) => {
                let max_bytes = max_bytes.min(LEASE_BYTES);
                context
                    .create_key_value(kv::Config { bucket, num_replicas, max_bytes, history: 1, ..Default::default() })
                    .await?
            }
        };
        let objects = Objects::ensure(&context, format!("{prefix}_objects"), num_replicas, max_bytes).await?;
        let archive = Objects::ensure(&context, format!("{prefix}_archive"), num_replicas, max_bytes).await?;
        Ok(Self { client: client.clone(), context, prefix, stream, lease, objects, archive })
    }

    /// The records that are skipped. None until there is one.
    pub async fn skipped(&self) -> Result<Option<Objects>, Fault> {
        Objects::find(&self.context, format!("{}_skipped", self.prefix)).await
    }

    pub async fn ensure_skipped(&self, options: &NatsOptions) -> Result<Objects, Fault> {
        let max_bytes = self.log_bytes().map_or(-1, |bytes| (bytes as i64 / 8).min(SKIPPED_BYTES));
        Objects::ensure(&self.context, format!("{}_skipped", self.prefix), options.replicas, max_bytes).await
    }

    pub fn is_connected(&self) -> bool {
        self.client.connection_state() == State::Connected
    }

    pub fn max_record_bytes(&self) -> usize {
        self.client.max_payload().saturating_sub(1024)
    }

    /// None if the stream has no message with this sequence.
    pub async fn place_of(&self, number: u64) -> Result<Option<Place>, Fault> {
        match self.stream.get_raw_message(number).await {
            Err(error) if error.kind() == stream::RawMessageErrorKind::NoMessageFound => Ok(None),
            message => Ok(Some(Place { number, check: tables::crc(&message?.payload) })),
        }
    }

    /// The most that the log may hold, if it has a limit.
    pub fn log_bytes(&self) -> Option<u64> {
        u64::try_from(self.stream.cached_info().config.max_bytes).ok().filter(|bytes| *bytes > 0)
    }

    /// Where nodes tell each other that JetStream is full, which they cannot write into it.
    pub fn full_subject(&self) -> String {
        format!("{}.full", self.prefix)
    }

    pub fn manifest_subject(&self) -> String {
        format!("{}.manifest", self.prefix)
    }

    pub async fn publish(&self, record: Vec<u8>) -> Result<u64, Fault> {
        Ok(self.context.publish(format!("{}.log", self.prefix), record.into()).await?.await?.sequence)
    }

    /// Fails unless the last manifest is still the one at `replaces`, which is 0 for none.
    pub async fn publish_manifest(
        &self,
        record: Vec<u8>,
        replaces: u64,
    ) -> Result<u64, jetstream::context::PublishError> {
        let message = PublishMessage::build().payload(record.into()).expected_last_subject_sequence(replaces);
        Ok(self.context.send_publish(self.manifest_subject(), message).await?.await?.sequence)
    }
}
