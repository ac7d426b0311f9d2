//! `tickwire backup` and `tickwire restore`.

use std::path::PathBuf;

use clap::Args;
use tickwire_engine::{log, store::backup};

use super::terminal::{say, show_warnings};

#[derive(Args)]
pub struct Backup {
    /// The backup, which is one SQLite file
    file: PathBuf,
    /// The server's settings file, for those of these flags that it holds
    #[arg(long, env = "TICKWIRE_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// The store's folder
    #[arg(long, env = "TICKWIRE_DATA_DIR", value_name = "DIR")]
    data_dir: PathBuf,
}

impl Backup {
    pub fn back_up(self) -> Result<(), String> {
        show_warnings();
        backup::back_up(&self.data_dir, &self.file, log::tables::verify)?;
        say(&format!(
            "copied the store in {} to {}, and checked the copy",
            self.data_dir.display(),
            self.file.display()
        ));
        Ok(())
    }

    pub fn restore(self) -> Result<(), String> {
        let aside = backup::restore(&self.file, &self.data_dir, log::tables::verify)?;
        say(&format!("{} is now the store in {}", self.file.display(), self.data_dir.display()));
        aside.inspect(|aside| say(&format!("what was there before is in {}", aside.display())));
        Ok(())
    }
}
