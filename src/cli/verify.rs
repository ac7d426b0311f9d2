//! `tickwire verify`.

use std::{
    io::{self, Write},
    path::PathBuf,
};

use clap::Args;
use tickwire_engine::verify::{Verification, verify};

use super::terminal::{NEXT_LINE, show_warnings, unless_closed_pipe};

#[derive(Args)]
pub struct Verify {
    /// The server's settings file, for its store's folder
    #[arg(long, env = "TICKWIRE_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// The store's folder
    #[arg(long, env = "TICKWIRE_DATA_DIR", value_name = "DIR")]
    data_dir: PathBuf,
}

impl Verify {
    pub fn run(self) -> Result<(), String> {
        show_warnings();
        let found = verify(&self.data_dir).map_err(|error| error.about(&self.data_dir))?;
        let Verification { state, entries, candles, candles_compared, mut differences, more_differences } = found;
        if !differences.is_empty() {
            differences.extend((more_differences > 0).then(|| format!("and {more_differences} more")));
            let dir = self.data_dir.display();
            return Err(format!("the store in {dir} disagrees with itself:{NEXT_LINE}{}", differences.join(NEXT_LINE)));
        }
        let log = match state {
            Some((id, digest)) => format!(
                "Its {entries} entries were folded again, and agree with its checkpoints and with the {candles_compared} \
                 candles that they determine.\nid      {id}\ndigest  {digest}"
            ),
            None => "It is a cluster node's copy, which has no log. GET /state compares nodes.".into(),
        };
        unless_closed_pipe(writeln!(io::stdout(), "The file is sound, and so are its {candles} candles.\n{log}"))
    }
}
