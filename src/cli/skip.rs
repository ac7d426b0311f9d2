//! `tickwire skip`.

use std::path::PathBuf;

use clap::Args;
use tickwire_engine::log::{nats, sqlite};

use super::{
    flags::ClusterFlags,
    terminal::{say, show_warnings},
    wiring,
};

#[derive(Args)]
pub struct Skip {
    /// The entry's number, from the message with which the server stopped
    #[arg(value_parser = clap::value_parser!(u64).range(1..1 << 63))]
    entry: u64,
    /// The server's settings file, for those of these flags that it holds
    #[arg(long, env = "TICKWIRE_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// The store's folder
    #[arg(long, env = "TICKWIRE_DATA_DIR", value_name = "DIR", required_unless_present = "nats")]
    data_dir: Option<PathBuf>,
    #[command(flatten)]
    cluster: ClusterFlags,
}

impl Skip {
    pub async fn run(self) -> Result<(), String> {
        show_warnings();
        let entry = self.entry;
        if let Some(options) = wiring::cluster(&self.cluster) {
            let name = nats::skip(&options, entry).await.map_err(|error| error.to_string())?;
            say(&format!("entry {entry} is kept as the object {name} in the bucket {}_skipped", options.prefix));
            say("start the nodes again, and each gets past it alike");
            return Ok(());
        }
        let dir = self.data_dir.unwrap_or_default();
        let skipped = sqlite::skip(&dir, entry).map_err(|error| error.about(&dir))?;
        if let Some(path) = skipped.kept_as {
            say(&format!("entry {entry} is kept as {}", path.display()));
        }
        say(if skipped.is_covered {
            "a checkpoint holds what it did, so nothing is lost; start the server again"
        } else {
            "the store goes on without it, and clients that resume from later events get a gap; start the server again"
        });
        Ok(())
    }
}
