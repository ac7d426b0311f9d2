//! The flags of `serve`.

use std::{
    net::{SocketAddr, ToSocketAddrs},
    path::PathBuf,
    time::Duration,
};

use axum::http::HeaderValue;
use clap::{Args, ValueEnum, builder::BoolishValueParser};
use tickwire_engine::{archive::MEMORY_BYTES, fanout::DEFAULT_READER_MEMORY, hub};

use super::{
    feed_flag::{FeedFlag, parse_flag},
    files::FileFlags,
    settings::Sections,
    values::{factor, period},
};
use crate::http::{hosts, keys};

#[derive(Args)]
pub struct Serve {
    /// A TOML file with any of these flags, under their names with underscores, and with feeds and markets
    #[arg(long, env = "TICKWIRE_CONFIG", value_name = "FILE")]
    pub config: Option<PathBuf>,
    #[arg(skip)]
    pub sections: Sections,
    /// Where to listen [default: 127.0.0.1:3000]
    #[arg(long, env = "TICKWIRE_LISTEN", value_name = "ADDR", value_parser = address)]
    pub listen: Option<SocketAddr>,
    /// How logs are written to standard error
    #[arg(long, env = "TICKWIRE_LOG_FORMAT", value_name = "FORMAT", default_value = "text")]
    pub log_format: LogFormat,
    /// error, warn, info or debug
    #[arg(long, env = "TICKWIRE_LOG_LEVEL", value_name = "LEVEL", default_value = "info")]
    pub log_level: tracing::Level,
    #[command(flatten, next_help_heading = "Prices")]
    pub prices: PriceFlags,
    #[command(flatten, next_help_heading = "Price files")]
    pub files: FileFlags,
    #[command(flatten, next_help_heading = "Storage")]
    pub storage: StorageFlags,
    #[command(flatten, next_help_heading = "Access")]
    pub access: AccessFlags,
    #[command(flatten, next_help_heading = "Streams and transport")]
    pub transport: Transport,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

#[derive(Args)]
pub struct PriceFlags {
    /// simulator, none, alpaca, finnhub, coinbase, kraken, binance or binance-us; repeat it for several [default: simulator]
    #[arg(long, env = "TICKWIRE_FEED", value_name = "NAME[:A,B]", value_parser = parse_flag)]
    pub feed: Vec<FeedFlag>,
    /// The market of symbols that have no other, such as XNYS [default: none]
    #[arg(long, env = "TICKWIRE_MARKET", value_name = "NAME")]
    pub market: Option<String>,
    /// Another WebSocket address for the provider
    #[arg(long, env = "TICKWIRE_FEED_URL", value_name = "URL", hide_env_values = true)]
    pub feed_url: Option<String>,
    /// Another REST address for the provider
    #[arg(long, env = "TICKWIRE_FEED_REST_URL", value_name = "URL", hide_env_values = true)]
    pub feed_rest_url: Option<String>,
    /// What the feed follows [default: seven large stocks, or seven coins]
    #[arg(long, env = "TICKWIRE_SYMBOLS", value_name = "A,B")]
    pub symbols: Option<String>,
    /// The simulator's ticks a second for each symbol
    #[arg(long, env = "TICKWIRE_RATE", value_name = "N", default_value = "1", value_parser = factor)]
    pub rate: f64,
    /// Makes the simulator's prices repeatable
    #[arg(long, env = "TICKWIRE_SEED", value_name = "N")]
    pub seed: Option<u64>,
    /// Plays price files in place of a feed, merged by time; - is standard input
    #[arg(long, env = "TICKWIRE_REPLAY", value_name = "FILE", num_args = 1..)]
    pub replay: Vec<PathBuf>,
    /// How many times faster than life a replay runs, or max
    #[arg(long, env = "TICKWIRE_SPEED", value_name = "N", default_value = "1", value_parser = speed)]
    pub speed: f64,
}

#[derive(Args)]
pub struct StorageFlags {
    /// Keeps events and candles in SQLite in this folder; with --nats, this node's copy of the candles
    #[arg(long, env = "TICKWIRE_DATA_DIR", value_name = "DIR")]
    pub data_dir: Option<PathBuf>,
    /// Prunes candles by age, as in 1m=90d,5m=2y [default: keeps all]
    #[arg(long, env = "TICKWIRE_KEEP", value_name = "INTERVAL=AGE", value_parser = hub::parse_keep)]
    pub keep: Option<hub::Keep>,
    /// The MiB that candles may take without --data-dir or --nats
    #[arg(long, env = "TICKWIRE_CANDLE_MEMORY", value_name = "MIB", default_value_t = MEMORY_BYTES >> 20, value_parser = clap::value_parser!(u64).range(1..=1 << 20))]
    pub candle_memory: u64,
    /// Events kept for resume
    #[arg(long, env = "TICKWIRE_HISTORY", value_name = "N", default_value_t = 100_000)]
    pub history: u32,
    #[command(flatten)]
    pub cluster: ClusterFlags,
}

#[derive(Args)]
pub struct ClusterFlags {
    /// Joins the cluster on these NATS servers
    #[arg(long, env = "TICKWIRE_NATS", value_name = "URL,URL", hide_env_values = true)]
    pub nats: Option<String>,
    /// Starts the names of the cluster's stream and buckets
    #[arg(long, env = "TICKWIRE_NATS_PREFIX", value_name = "NAME", default_value = "tickwire", value_parser = prefix)]
    pub nats_prefix: String,
    /// Copies of each event, when this node creates the stream
    #[arg(long, env = "TICKWIRE_NATS_REPLICAS", value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=5))]
    pub nats_replicas: u8,
    /// A NATS credentials file
    #[arg(long, env = "TICKWIRE_NATS_CREDS", value_name = "FILE", requires = "nats")]
    pub nats_creds: Option<PathBuf>,
    /// The authority that signed the NATS servers' certificates
    #[arg(long, env = "TICKWIRE_NATS_CA", value_name = "FILE", requires = "nats")]
    pub nats_ca: Option<PathBuf>,
    /// A client certificate for NATS
    #[arg(long, env = "TICKWIRE_NATS_CERT", value_name = "FILE", requires_all = ["nats", "nats_key"])]
    pub nats_cert: Option<PathBuf>,
    /// Its key
    #[arg(long, env = "TICKWIRE_NATS_KEY", value_name = "FILE", requires = "nats_cert")]
    pub nats_key: Option<PathBuf>,
}

#[derive(Args)]
pub struct AccessFlags {
    /// Signs and checks tokens; at least 32 bytes [default: a new one for each run]
    #[arg(long, env = "TICKWIRE_SECRET", value_name = "S", hide_env_values = true, allow_hyphen_values = true)]
    pub secret: Option<String>,
    /// Asks readers for a token too
    #[arg(long, env = "TICKWIRE_PRIVATE", value_parser = BoolishValueParser::new())]
    pub private: bool,
    /// Turns every token check off
    #[arg(long, env = "TICKWIRE_NO_AUTH", value_parser = BoolishValueParser::new())]
    pub no_auth: bool,
    /// Also takes the tokens of this identity provider, whose keys are found by OpenID Connect discovery
    #[arg(long, env = "TICKWIRE_JWT_ISSUER", value_name = "ISS", requires = "jwt_audience")]
    pub jwt_issuer: Option<String>,
    /// The audience or client that its tokens must be for; repeat it for several
    #[arg(long, env = "TICKWIRE_JWT_AUDIENCE", value_name = "AUD", requires = "jwt_issuer")]
    pub jwt_audience: Vec<String>,
    /// Where its keys are, in place of discovery
    #[arg(long, env = "TICKWIRE_JWT_JWKS_URL", value_name = "URL", requires = "jwt_issuer", value_parser = keys::secure_url)]
    pub jwt_jwks_url: Option<reqwest::Url>,
    /// Its one RS256 or ES256 public key in PEM form, in place of discovery; read again on SIGHUP
    #[arg(long, env = "TICKWIRE_JWT_PUBLIC_KEY", value_name = "FILE", requires_all = ["jwt_issuer", "jwt_audience"], conflicts_with = "jwt_jwks_url")]
    pub jwt_public_key: Option<PathBuf>,
    /// The claim that holds the scopes, such as roles or realm_access.roles [default: scope and scp]
    #[arg(
        long,
        env = "TICKWIRE_JWT_SCOPE_CLAIM",
        value_name = "CLAIM",
        value_delimiter = ',',
        requires = "jwt_issuer"
    )]
    pub jwt_scope_claim: Vec<String>,
    /// What comes before each scope's name there, such as tickwire/
    #[arg(long, env = "TICKWIRE_JWT_SCOPE_PREFIX", value_name = "TEXT", requires = "jwt_issuer")]
    pub jwt_scope_prefix: Option<String>,
    /// Another site whose pages may use the API; repeat it, or part several with commas
    #[arg(long, env = "TICKWIRE_CORS_ORIGIN", value_name = "ORIGIN", value_delimiter = ',', value_parser = origin)]
    pub cors_origin: Vec<HeaderValue>,
    /// Another site that may show /embed in a frame; repeat it, or part several with commas
    #[arg(long, env = "TICKWIRE_EMBED_ORIGIN", value_name = "ORIGIN", value_delimiter = ',', value_parser = origin)]
    pub embed_origin: Vec<HeaderValue>,
    /// Refuses requests for any other name than these, localhost and addresses [default: serves all]
    #[arg(long, env = "TICKWIRE_ALLOWED_HOST", value_name = "NAME", value_delimiter = ',', value_parser = hosts::parse)]
    pub allowed_host: Vec<String>,
    /// A proxy, by address or network, whose X-Forwarded-For tells the client's address; repeat it, or part several with commas
    #[arg(long, env = "TICKWIRE_TRUSTED_PROXY", value_name = "NETWORK", value_delimiter = ',', value_parser = crate::http::parse_network)]
    pub trusted_proxy: Vec<ipnet::IpNet>,
}

#[derive(Args)]
pub struct Transport {
    /// The longest silence on a stream
    #[arg(long, env = "TICKWIRE_HEARTBEAT", value_name = "TIME", default_value = "15s", value_parser = period)]
    pub heartbeat: Duration,
    /// How soon clients reconnect
    #[arg(long, env = "TICKWIRE_RETRY", value_name = "TIME", default_value = "2s", value_parser = period)]
    pub retry: Duration,
    /// Serves HTTPS and HTTP/2 with this certificate chain, read again on SIGHUP
    #[arg(long, env = "TICKWIRE_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    pub tls_cert: Option<PathBuf>,
    /// Its key
    #[arg(long, env = "TICKWIRE_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    pub tls_key: Option<PathBuf>,
    /// A plain address that redirects to HTTPS
    #[arg(long, env = "TICKWIRE_REDIRECT_FROM", value_name = "ADDR", requires = "tls_cert", value_parser = address)]
    pub redirect_from: Option<SocketAddr>,
    /// Serves everything under this prefix
    #[arg(long, env = "TICKWIRE_BASE_PATH", value_name = "PATH", default_value = "/", value_parser = base_path)]
    pub base_path: String,
    /// The address at which people reach this server, for the links in alerts
    #[arg(long, env = "TICKWIRE_PUBLIC_URL", value_name = "URL", value_parser = tickwire_notify::parse_public_url)]
    pub public_url: Option<String>,
    /// Gzips streams for clients that ask
    #[arg(long, env = "TICKWIRE_COMPRESS_STREAMS", value_parser = BoolishValueParser::new())]
    pub compress_streams: bool,
    /// The most open streams [default: what the descriptor limit allows]
    #[arg(long, env = "TICKWIRE_MAX_STREAMS", value_name = "N")]
    pub max_streams: Option<usize>,
    /// The most open streams from one IP address
    #[arg(long, env = "TICKWIRE_MAX_STREAMS_PER_ADDRESS", value_name = "N")]
    pub max_streams_per_address: Option<usize>,
    /// The MiB that all readers together may hold in filters and unsent answers
    #[arg(long, env = "TICKWIRE_READER_MEMORY", value_name = "MIB", default_value_t = DEFAULT_READER_MEMORY as u32 >> 20, value_parser = clap::value_parser!(u32).range(1..=1 << 20))]
    pub reader_memory: u32,
    /// How long a reader may take nothing before it is dropped
    #[arg(long, env = "TICKWIRE_STALL_TIMEOUT", value_name = "TIME", default_value = "60s", value_parser = period)]
    pub stall_timeout: Duration,
    /// How long a connection may take to send a request's head
    #[arg(long, env = "TICKWIRE_HEADER_TIMEOUT", value_name = "TIME", default_value = "10s", value_parser = period)]
    pub header_timeout: Duration,
    /// How long a request may take to send its body
    #[arg(long, env = "TICKWIRE_BODY_TIMEOUT", value_name = "TIME", default_value = "30s", value_parser = period)]
    pub body_timeout: Duration,
}

pub fn address(text: &str) -> Result<SocketAddr, String> {
    let mut found: Vec<_> = text.to_socket_addrs().into_iter().flatten().collect();
    found.sort_by_key(SocketAddr::is_ipv6);
    found.first().copied().ok_or_else(|| "write an address and a port, such as 0.0.0.0:3000".into())
}

fn speed(text: &str) -> Result<f64, String> {
    if text == "max" {
        Ok(f64::INFINITY)
    } else {
        factor(text.trim_end_matches('x')).map_err(|advice| advice + ", or max")
    }
}

fn prefix(text: &str) -> Result<String, String> {
    let plain = (1..=64).contains(&text.len()) && text.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
    plain.then(|| text.into()).ok_or_else(|| "use up to 64 letters, digits, - and _".into())
}

fn base_path(text: &str) -> Result<String, String> {
    let plain =
        |part: &str| !part.starts_with('.') && part.chars().all(|c| c.is_ascii_alphanumeric() || "-_.~".contains(c));
    let parts = text.split('/').filter(|part| !part.is_empty()).map(|part| plain(part).then(|| format!("/{part}")));
    parts.collect::<Option<_>>().ok_or_else(|| "write a path of letters, digits, - and _, such as /prices".into())
}

fn origin(text: &str) -> Result<HeaderValue, String> {
    let url = reqwest::Url::parse(text.trim())
        .ok()
        .filter(|url| url.origin().is_tuple() && url.path() == "/" && !text.contains('*'));
    let origin = url.map(|url| url.origin().ascii_serialization()).or((text == "*").then(|| text.into()));
    origin
        .and_then(|origin| origin.parse().ok())
        .ok_or_else(|| "write a scheme and a host, such as https://app.example.com, or *".into())
}
