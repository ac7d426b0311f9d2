//! `tickwire serve`: starts the parts, and stops them in order.

use std::{
    io::{self, IsTerminal},
    net::SocketAddr,
    pin::pin,
    sync::Arc,
    time::Duration,
};

use axum::Router;
use tickwire_engine::{hub::Hub, supervisor::Supervisor};
use tickwire_feeds::{Feed, Source};
use tickwire_fold::MarketSettings;
use tickwire_model::Symbol;
use tokio::{
    net::TcpListener,
    signal::unix::{Signal, SignalKind, signal},
    sync::oneshot,
    time::{sleep, timeout},
};
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use tracing::Level;
use tracing_subscriber::{filter::Targets, prelude::*};

use super::{
    banner, feeds,
    flags::{self, LogFormat, Serve},
    wiring,
};
use crate::{
    http::{
        self, App,
        keys::Keys,
        listener::{self, Routes, Server, Tls},
        people::Accounts,
    },
    runtime::{calls, courier, pairs, pump},
    site,
};

// These three add up to less than the five seconds that a shutdown may take.
/// How long `/readyz` fails before the port closes.
const LAST_CALL: Duration = Duration::from_millis(300);
const DRAIN: Duration = Duration::from_secs(2);
const FLUSH: Duration = Duration::from_secs(2);

pub async fn run(flags: Serve) -> Result<(), String> {
    start_logs(&flags);
    let listen = |kind| signal(kind).map_err(|error| format!("cannot listen for signals: {error}"));
    // First of all, since reading a long replay takes a while.
    let hangups = listen(SignalKind::hangup())?;
    let transport = &flags.transport;
    let run_secret = http::random_secret();
    let access = wiring::access(&flags.access, &run_secret)?;
    let (tls, markets) = (wiring::tls(transport)?, wiring::markets(&flags)?);
    let feeds = feeds::all(&flags)?;
    let settings = wiring::settings(&flags);
    let (socket, address) = bind("--listen", listen_address(&flags)?)?;
    let plain = transport.redirect_from.map(|address| bind("--redirect-from", address)).transpose()?;

    let (mut terminate, mut interrupt) = (listen(SignalKind::terminate())?, listen(SignalKind::interrupt())?);

    let supervisor = Supervisor::default();
    let health = supervisor.health().clone();
    health.begin_start();
    supervisor.essential("the reloading on SIGHUP", reload_on(hangups, tls.clone(), access.keys().cloned()));
    if let Some(keys) = access.keys().cloned() {
        supervisor.service("the renewal of keys", move || keys.clone().keep_fresh());
    }

    let only_ours = |router| http::hosts::only(&flags.access.allowed_host, router);
    let probes = only_ours(http::probes(health.clone()));
    let base_path = &transport.base_path;
    let routes =
        Routes::starting_with(if base_path.is_empty() { probes } else { Router::new().nest(base_path, probes) });
    let (stop, connections) = (CancellationToken::new(), TaskTracker::new());
    let server = |routes, tls| Server {
        routes,
        tls,
        header_timeout: transport.header_timeout,
        dead_after: transport.stall_timeout,
        stop: stop.clone(),
        connections: connections.clone(),
    };
    supervisor.essential("the listener", server(routes.clone(), tls).run(socket));
    if let Some((plain, _)) = plain {
        let redirect = only_ours(listener::redirect::to_https(address.port()));
        supervisor.essential("the plain listener", server(redirect.into(), None).run(plain));
    }

    let mut ending = pin!(async {
        tokio::select! {
            _ = terminate.recv() => Ok(()),
            _ = interrupt.recv() => Ok(()),
            failure = health.failed() => Err(failure.to_string()),
        }
    });
    let hub = tokio::select! {
        biased;
        hub = Hub::open(settings, wiring::storage(&flags, &feeds), supervisor.clone()) => hub.map_err(|error| error.to_string())?,
        outcome = &mut ending => return outcome,
    };
    tokio::select! {
        biased;
        outcome = &mut ending => return outcome,
        () = start_feeds(&hub, markets, feeds.clone()) => {}
    }
    let destinations: Arc<[_]> = flags.sections.destinations.clone().into();
    courier::start(&hub, destinations.clone(), wiring::wording(&flags));

    let is_in_cluster = flags.storage.cluster.nats.is_some();
    let app = Arc::new(App {
        timezone: flags.files.timezone.1.clone(),
        store_dir: flags.storage.data_dir.clone().filter(|_| !is_in_cluster),
        destinations,
        accounts: Accounts::new(flags.sections.oidc.clone(), wiring::wording(&flags).public_url),
        has_printed_token: banner::has_token(&flags),
        alerts_page: site::ALERTS_PAGE,
        base_path: base_path.clone(),
        compress_streams: transport.compress_streams,
        body_timeout: transport.body_timeout,
        feeds,
        embed_origins: flags.access.embed_origin.clone(),
        ..App::new(hub.clone(), access)
    });
    let site = http::with_fresh_keys(&app, http::router(&app).merge(site::router(&app)), is_in_cluster);
    health.finish_start();
    routes.open(only_ours(http::under(base_path, site)));
    banner::print(&flags, address, &banner::describe(&app.feeds), &run_secret)?;

    let outcome = ending.await;
    tracing::info!("shutting down");
    supervisor.stop_services();
    health.begin_stop();
    sleep(LAST_CALL).await;
    stop.cancel();
    connections.close();
    let _ = timeout(DRAIN, connections.wait()).await;
    let _ = timeout(FLUSH, hub.close()).await;
    outcome
}

/// No feed starts without its markets. A node that cannot reach its cluster goes on, and serves as not ready.
async fn start_feeds(hub: &Hub, markets: MarketSettings, feeds: Arc<[Arc<Feed>]>) {
    calls::count_in_the_log(hub, &feeds);
    let simulators = feeds.iter().filter(|feed| matches!(feed.source, Source::Simulator(_)));
    let simulated = simulators.filter_map(|feed| feed.symbols.last()).next().cloned();
    let ((started, has_started), its_hub) = (oneshot::channel(), hub.clone());
    hub.health().note_start(|| "giving symbols their markets".into());
    hub.supervisor().essential("the start of the feeds", async move {
        match its_hub.markets().configure(markets).await {
            Ok(()) => {
                pump::start(&its_hub, feeds.clone());
                pairs::start(&its_hub, feeds);
            }
            Err(cause) => its_hub.health().fail(cause),
        }
        let _ = started.send(());
    });
    let outage = async {
        while !hub.health().has_outage() {
            sleep(Duration::from_millis(50)).await;
        }
    };
    tokio::select! {
        _ = has_started => {}
        () = outage => {}
    }
    await_first_prices(hub, simulated).await;
}

/// Lets the feed say what it is, and a simulator lay down its history, before the first page is served.
async fn await_first_prices(hub: &Hub, simulated: Option<Symbol>) {
    let recent = jiff::Timestamp::now() - Duration::from_secs(90);
    let is_filled =
        || simulated.as_ref().is_none_or(|symbol| hub.quotes().get(symbol).is_some_and(|quote| quote.time > recent));
    for _ in 0..100 {
        sleep(Duration::from_millis(5)).await;
        if is_filled() {
            return;
        }
    }
}

/// `cargo leptos` says where it expects the server.
fn listen_address(flags: &Serve) -> Result<SocketAddr, String> {
    let default = || flags::address(&std::env::var("LEPTOS_SITE_ADDR").unwrap_or_else(|_| "127.0.0.1:3000".into()));
    flags.listen.map_or_else(default, Ok)
}

fn bind(flag: &str, address: SocketAddr) -> Result<(TcpListener, SocketAddr), String> {
    let bound = listener::bind(address).and_then(|socket| socket.local_addr().map(|address| (socket, address)));
    bound.map_err(|error| match error.kind() {
        io::ErrorKind::AddrInUse => {
            format!("{address} is already in use; stop what listens there, or choose another port with {flag}")
        }
        _ => format!("cannot listen on {address}: {error}; choose another address with {flag}"),
    })
}

async fn reload_on(mut hangups: Signal, tls: Option<Arc<Tls>>, keys: Option<Arc<Keys>>) {
    while hangups.recv().await.is_some() {
        match tls.as_ref().map(|tls| tls.reload()) {
            Some(Ok(())) => tracing::info!("read the certificate again"),
            Some(Err(cause)) => tracing::error!("kept the old certificate: {cause}"),
            None if keys.is_none() => tracing::info!("SIGHUP: there is nothing to read again"),
            None => {}
        }
        if let Some(keys) = &keys
            && keys.reload().await
        {
            tracing::info!("read the identity provider's keys again");
        }
    }
}

fn start_logs(flags: &Serve) {
    // Libraries log addresses and frames, which may hold keys, at their lower levels.
    let targets = Targets::new().with_target("tickwire", flags.log_level).with_default(Level::ERROR);
    let lines = tracing_subscriber::fmt::layer().with_writer(io::stderr).with_target(false).log_internal_errors(false);
    let lines = match flags.log_format {
        LogFormat::Text => lines.with_ansi(io::stderr().is_terminal()).boxed(),
        LogFormat::Json => lines.json().flatten_event(true).boxed(),
    };
    tracing_subscriber::registry().with(lines).with(targets).init();
}
