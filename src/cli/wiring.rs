//! From the flags of `serve` to the parts that they describe.

use std::sync::Arc;

use tickwire_engine::{
    fanout::{self, Timing},
    hub::{self, HubSettings, SqliteOptions, Storage},
    log::nats,
};
use tickwire_feeds::Feed;
use tickwire_fold::{MarketSettings, PriceOrigin};
use tickwire_notify::Wording;

use super::flags::{self, Serve};
use crate::http::{
    Access, IdentityProvider, Verifier,
    keys::{KeySource, Keys},
    listener::Tls,
};

/// Descriptors kept back from streams, for publishers, pages, probes and files.
const SPARE_DESCRIPTORS: u64 = 1024;

pub fn markets(flags: &Serve) -> Result<MarketSettings, String> {
    let default =
        flags.prices.market.as_deref().map(str::trim).filter(|name| !name.is_empty()).map(str::to_ascii_uppercase);
    let settings = MarketSettings { default, hours: flags.sections.markets.clone() };
    hub::check_markets(&settings).map(|()| settings)
}

pub fn wording(flags: &Serve) -> Wording {
    let base_path = &flags.transport.base_path;
    let public_url = flags
        .transport
        .public_url
        .as_ref()
        .map(|url| format!("{}{base_path}", url.strip_suffix(base_path).unwrap_or(url)));
    Wording { public_url, zone: flags.files.timezone.1.clone() }
}

pub fn tls(flags: &flags::Transport) -> Result<Option<Arc<Tls>>, String> {
    flags.tls_cert.clone().zip(flags.tls_key.clone()).map(|(cert, key)| Tls::load(cert, key).map(Arc::new)).transpose()
}

/// Only how to reach it. None without `--nats`.
pub fn cluster(flags: &flags::ClusterFlags) -> Option<nats::NatsOptions> {
    Some(nats::NatsOptions {
        urls: flags.nats.clone()?,
        prefix: flags.nats_prefix.clone(),
        replicas: flags.nats_replicas.into(),
        credentials: flags.nats_creds.clone(),
        ca: flags.nats_ca.clone(),
        client_identity: flags.nats_cert.clone().zip(flags.nats_key.clone()),
        timezone: String::new(),
        dir: None,
    })
}

pub fn storage(flags: &Serve, feeds: &[Arc<Feed>]) -> Storage {
    let (storage, timezone) = (&flags.storage, flags.files.timezone.0.clone());
    if let Some(options) = cluster(&storage.cluster) {
        return Storage::Nats(nats::NatsOptions { timezone, dir: storage.data_dir.clone(), ..options });
    }
    let prices = feeds.first().map(|feed| PriceOrigin::of(&feed.first_status()));
    storage.data_dir.clone().map_or(Storage::Memory, |dir| Storage::Sqlite(SqliteOptions { dir, timezone, prices }))
}

/// Also raises the descriptor limit as far as it goes.
pub fn settings(flags: &Serve) -> HubSettings {
    let descriptors = rlimit::increase_nofile_limit(u64::MAX).unwrap_or(SPARE_DESCRIPTORS);
    let room = usize::try_from(descriptors - SPARE_DESCRIPTORS.min(descriptors / 4)).unwrap_or(usize::MAX);
    let transport = &flags.transport;
    let streams = fanout::StreamSettings {
        history: flags.storage.history as usize,
        timing: Timing { heartbeat: transport.heartbeat, retry: transport.retry },
        stall_timeout: transport.stall_timeout,
        max_streams: transport.max_streams.unwrap_or(room),
        max_streams_per_address: transport.max_streams_per_address,
        reader_memory: (transport.reader_memory as usize).saturating_mul(1 << 20),
    };
    let (keep, candle_memory) = (flags.storage.keep.unwrap_or_default(), flags.storage.candle_memory << 20);
    HubSettings { timezone: flags.files.timezone.1.clone(), streams, keep, candle_memory }
}

/// `run_secret` serves where the flags give none.
pub fn access(flags: &flags::AccessFlags, run_secret: &str) -> Result<Access, String> {
    if flags.no_auth && flags.private {
        return Err("--private asks for tokens and --no-auth turns them off; leave one out".into());
    }
    let provider = flags.jwt_issuer.as_deref().map(|issuer| provider(flags, issuer)).transpose()?;
    let verifier = Verifier::with_secret(flags.secret.as_deref().unwrap_or(run_secret))?.and_provider(provider);
    Ok(Access {
        verifier: Some(verifier).filter(|_| !flags.no_auth),
        private: flags.private,
        origins: flags.cors_origin.clone(),
        trusted_proxies: flags.trusted_proxy.clone(),
        ..Access::default()
    })
}

fn provider(flags: &flags::AccessFlags, issuer: &str) -> Result<IdentityProvider, String> {
    let source = flags.jwt_public_key.clone().map(KeySource::File).or(flags.jwt_jwks_url.clone().map(KeySource::Jwks));
    Ok(IdentityProvider {
        keys: Keys::new(source.unwrap_or_else(|| KeySource::Discovery(issuer.into())))?.into(),
        issuer: issuer.into(),
        audiences: flags.jwt_audience.clone(),
        scope_claims: flags.jwt_scope_claim.clone(),
        scope_prefix: flags.jwt_scope_prefix.clone().unwrap_or_default(),
    })
}
