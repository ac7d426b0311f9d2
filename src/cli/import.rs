//! `tickwire import`.

use std::{
    cell::Cell,
    collections::BTreeSet,
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

use clap::Args;
use futures_util::{StreamExt, stream};
use indicatif::ProgressBar;
use tickwire_engine::{
    hub::{Hub, HubSettings, SqliteOptions, StartError, Storage},
    store::OpenError,
    supervisor::Supervisor,
};
use tickwire_files::{
    ReadOptions,
    history::{
        self, HistoryFile,
        overwrites::{self, Overwrites},
    },
};
use tickwire_fold::PriceOrigin;
use tickwire_model::{
    Candle, Description, Interval, Rank, Symbol,
    candle::Candles,
    market::{Calendar, Market, MarketHours},
};

use super::{
    files::{self, FileFlags, progress},
    remote::{Remote, server_url},
    terminal::{is_confirmed, say, show_warnings},
};
use crate::http::{self, Claims, Scope};

/// Files. One that has to be sorted takes some memory meanwhile.
const READ_AT_ONCE: usize = 4;

#[derive(Args)]
pub struct Import {
    /// The files; - is standard input
    #[arg(value_name = "FILE", required = true)]
    paths: Vec<PathBuf>,
    /// The store to fill, which no server may have open
    #[arg(long, env = "TICKWIRE_DATA_DIR", value_name = "DIR", required_unless_present = "url")]
    data_dir: Option<PathBuf>,
    /// The server's settings file, for those of these flags that it holds
    #[arg(long, env = "TICKWIRE_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// The market to give the files' symbols, unless they have one
    #[arg(long, value_name = "NAME")]
    market: Option<String>,
    /// A running server to fill, in place of a store
    #[arg(long, value_parser = server_url)]
    url: Option<reqwest::Url>,
    /// For --url: a token with the manage scope
    #[arg(long, env = "TICKWIRE_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// For --url: the server's secret, in place of a token
    #[arg(long, env = "TICKWIRE_SECRET", value_name = "S", hide_env_values = true, allow_hyphen_values = true)]
    secret: Option<String>,
    /// The candles to make: 1m, 5m, 1h or 1d [default: the shortest that the rows allow]
    #[arg(long, value_parser = Interval::parse)]
    interval: Option<Interval>,
    /// The prices are as they were traded, so the splits that are known apply to them
    #[arg(long)]
    as_traded: bool,
    /// Replaces stored candles with very different ones without asking
    #[arg(long, short)]
    yes: bool,
    #[command(flatten)]
    flags: FileFlags,
}

impl Import {
    pub async fn run(self) -> Result<(), String> {
        let from_environment = std::env::var_os("TICKWIRE_DATA_DIR").map(PathBuf::from);
        if self.url.is_some() && self.config.is_none() && self.data_dir != from_environment {
            return Err("give --data-dir or --url, not both".into());
        }
        let (total, changed) = self.deliver(&self.read()?).await?;
        say(&format!("imported {total} candles; {changed} were new or different"));
        Ok(())
    }

    /// All files are read before anything is written, so that a bad one changes nothing.
    fn read(&self) -> Result<Vec<HistoryFile>, String> {
        let (mut files, cores) = (Vec::new(), thread::available_parallelism().map_or(1, usize::from));
        for paths in self.paths.chunks(cores.min(READ_AT_ONCE)) {
            let read = thread::scope(|threads| {
                let readers: Vec<_> = paths.iter().map(|path| threads.spawn(|| self.read_file(path))).collect();
                readers.into_iter().map(|reader| reader.join()).collect::<Vec<_>>()
            });
            for file in read {
                files.push(file.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
            }
        }
        Ok(files)
    }

    fn stated(&self, candles: Candles) -> Candles {
        Candles { adjusted: self.as_traded.then_some(false), ..candles }
    }

    fn calendar(&self) -> Calendar {
        Calendar::new(self.flags.timezone.1.clone())
    }

    fn read_file(&self, path: &Path) -> Result<HistoryFile, String> {
        let market =
            self.market.as_ref().and_then(|name| Market::new(&name.to_uppercase(), &MarketHours::default()).ok());
        let options = ReadOptions { market: market.map(Into::into), is_for_import: true, ..self.flags.options() };
        let (name, prices) = (files::name(path), files::load(path, &options, say)?);
        let file = HistoryFile::new(prices, &mut self.calendar(), self.interval)
            .map_err(|cause| format!("{name}: {cause}"))?;
        say(&format!("{name}: {}", file.summary()));
        Ok(file)
    }

    fn markets<'a>(&'a self, files: &'a [HistoryFile]) -> impl Iterator<Item = (&'a Symbol, &'a str)> {
        let symbols: BTreeSet<_> = files.iter().flat_map(|file| file.prices.symbols()).collect();
        symbols.into_iter().filter_map(|symbol| Some((symbol, self.market.as_deref()?)))
    }

    /// `stored` gives the candles that a batch may meet, or None if they cannot be read.
    async fn confirm(
        &self,
        files: &[HistoryFile],
        stored: impl AsyncFn(&Candles) -> Option<Vec<Candle>>,
    ) -> Result<(), String> {
        let mut overwrites = Overwrites::default();
        for batch in history::batches(files, &self.calendar(), &Cell::new(0)).map(|batch| self.stated(batch)) {
            let Some(stored) = stored(&batch).await else {
                say("the stored candles cannot be read, so they are not compared with the new ones");
                break;
            };
            overwrites.compare(&batch, &stored);
        }
        let Some(warning) = overwrites.in_words() else { return Ok(()) };
        say(&format!("warning: {warning}"));
        if self.yes || is_confirmed("Import all the same?") { Ok(()) } else { Err("nothing was imported".into()) }
    }

    async fn deliver(&self, files: &[HistoryFile]) -> Result<(usize, usize), String> {
        if let Some(url) = &self.url {
            let grant = Claims { scopes: vec![Scope::Read, Scope::Manage], ..Claims::default() };
            let minted = || self.secret.as_ref().map(|secret| http::mint(secret, &grant, Duration::from_secs(86_400)));
            let remote = Remote::new(url.clone(), self.token.clone().map(Ok).or_else(minted).transpose()?)?;
            self.confirm(files, async |batch| remote.stored(batch, overwrites::period(batch)).await).await?;
            for (symbol, market) in self.markets(files) {
                remote.give_market(symbol, market).await?;
            }
            return send(files, &self.calendar(), 1, async |candles| remote.put(&self.stated(candles)).await).await;
        }
        show_warnings();
        let ((name, zone), dir) = (self.flags.timezone.clone(), self.data_dir.clone().unwrap_or_default());
        let storage = Storage::Sqlite(SqliteOptions { dir, timezone: name, prices: Some(PriceOrigin::Real) });
        let opening =
            Hub::open(HubSettings { timezone: zone, ..HubSettings::default() }, storage, Supervisor::default());
        let hub = opening.await.map_err(|error| match error {
            StartError::Store { dir, error: OpenError::InUse } => format!(
                "the store in {} is in use by another Tickwire; import through it with --url, or stop it",
                dir.display()
            ),
            other => other.to_string(),
        })?;
        let put =
            async |candles| hub.candles().put(self.stated(candles), None).await.map_err(|error| error.to_string());
        // One batch is checked while another is written.
        let changed = async {
            if files.iter().flat_map(|file| file.prices.symbols()).any(|symbol| hub.candles().has_symbol(symbol)) {
                let stored = async |batch: &Candles| {
                    hub.candles()
                        .stored(&batch.symbol, batch.interval, overwrites::period(batch), self.as_traded)
                        .await
                        .ok()
                };
                self.confirm(files, stored).await?;
            }
            for (symbol, market) in self
                .markets(files)
                .filter(|(symbol, _)| hub.instruments().details(symbol).is_none_or(|it| it.market.is_none()))
            {
                let description = Description::default().market(market);
                hub.instruments()
                    .describe(symbol.clone(), description, Rank::User)
                    .await
                    .map_err(|error| error.to_string())?;
            }
            send(files, &self.calendar(), 2, async |candles| Ok(put(candles).await?.accepted())).await
        };
        let changed = changed.await;
        hub.close().await;
        changed
    }
}

/// Returns how many candles there were, and how many of them were new or different.
async fn send(
    files: &[HistoryFile],
    calendar: &Calendar,
    at_once: usize,
    put: impl AsyncFn(Candles) -> Result<usize, String>,
) -> Result<(usize, usize), String> {
    let most = files.iter().map(|file| file.candles as u64).sum();
    let (bar, overruled) =
        (progress(ProgressBar::new(most), "importing {wide_bar} {human_pos} of {human_len} candles"), Cell::new(0));
    let mut answers = stream::iter(history::batches(files, calendar, &overruled))
        .map(async |batch| {
            let (symbol, count) = (batch.symbol.clone(), batch.candles.len());
            put(batch).await.map(|changed| (count, changed)).map_err(|cause| format!("{symbol}: {cause}"))
        })
        .buffered(at_once);
    let mut changed = 0;
    while let Some(answer) = answers.next().await {
        let (sent, differed) = answer.map_err(|cause| match bar.position() {
            0 => cause,
            done => format!("{cause} ({done} candles are in, and importing them again is harmless)"),
        })?;
        bar.inc(sent as u64);
        changed += differed;
    }
    files.iter().try_for_each(|file| file.prices.check())?;
    if overruled.get() > 0 {
        say(&format!("the files differ on {} candles, and the later file counts", overruled.get()));
    }
    Ok((bar.position() as usize, changed))
}
