//! Entries that can be read again, either way round. Past a budget they go to a temporary file, which all spools
//! share so that thousands of them need one descriptor.

use std::{
    fs::File,
    io,
    os::unix::fs::FileExt,
    sync::{
        LazyLock, OnceLock,
        atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
    },
};

use super::FileEntry;

const BLOCK_BYTES: usize = 16 << 10;
/// Tests reach the file with few rows.
const MEMORY_BYTES: usize = if cfg!(test) { 64 << 10 } else { 24 << 20 };

static IN_MEMORY: AtomicUsize = AtomicUsize::new(0);
static ON_DISK: AtomicU64 = AtomicU64::new(0);
static FILE: LazyLock<io::Result<File>> = LazyLock::new(tempfile::tempfile);

enum Block {
    Held(Box<[u8]>),
    Stored { at: u64, length: usize },
}

#[derive(Default)]
pub struct Spool {
    blocks: Vec<Block>,
    open: Vec<u8>,
    count: u64,
    /// Why a reading of it ended early.
    failure: OnceLock<String>,
}

fn with_file(use_it: impl FnOnce(&File) -> io::Result<()>) -> Result<(), String> {
    let outcome =
        FILE.as_ref().map_err(ToString::to_string).and_then(|file| use_it(file).map_err(|error| error.to_string()));
    outcome.map_err(|cause| format!("needs room for a temporary file, in TMPDIR: {cause}"))
}

impl Spool {
    pub fn len(&self) -> u64 {
        self.count
    }

    pub fn push(&mut self, entry: &FileEntry) -> Result<(), String> {
        entry.encode(&mut self.open);
        self.count += 1;
        if self.open.len() < BLOCK_BYTES { Ok(()) } else { self.close_block() }
    }

    /// Before it is read.
    pub fn seal(&mut self) -> Result<(), String> {
        self.close_block().map(|()| self.open = Vec::new())
    }

    fn close_block(&mut self) -> Result<(), String> {
        let length = self.open.len();
        if IN_MEMORY
            .fetch_update(Relaxed, Relaxed, |held| Some(held + length).filter(|held| *held <= MEMORY_BYTES))
            .is_ok()
        {
            self.blocks.push(Block::Held(self.open[..].into()));
        } else {
            let at = ON_DISK.fetch_add(length as u64, Relaxed);
            with_file(|file| file.write_all_at(&self.open, at))?;
            self.blocks.push(Block::Stored { at, length });
        }
        self.open.clear();
        Ok(())
    }

    /// They end early if the disk fails, which [`Self::check`] then tells.
    pub fn entries(&self, is_backwards: bool) -> impl Iterator<Item = FileEntry> + Send {
        let (mut blocks, mut buffer, mut ready) = (self.blocks.iter(), Vec::new(), Vec::new());
        let mut taken = 0;
        std::iter::from_fn(move || {
            while taken == ready.len() {
                let mut bytes = match if is_backwards { blocks.next_back() } else { blocks.next() }? {
                    Block::Held(bytes) => &bytes[..],
                    Block::Stored { at, length } => {
                        buffer.resize(*length, 0);
                        with_file(|file| file.read_exact_at(&mut buffer, *at))
                            .map_err(|cause| self.failure.set(cause))
                            .ok()?;
                        &buffer
                    }
                };
                ready.clear();
                ready.extend(std::iter::from_fn(|| FileEntry::decode(&mut bytes)));
                taken = 0;
            }
            taken += 1;
            Some(ready[if is_backwards { ready.len() - taken } else { taken - 1 }])
        })
    }

    pub fn check(&self) -> Result<(), String> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }
}

impl Drop for Spool {
    fn drop(&mut self) {
        let held = self.blocks.iter().map(|block| if let Block::Held(bytes) = block { bytes.len() } else { 0 });
        IN_MEMORY.fetch_sub(held.sum(), Relaxed);
    }
}
