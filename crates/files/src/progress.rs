//! How a caller hears of the progress of a long read.

/// Is told how many of the text's bytes have been read, and how many there are.
pub type ReadProgress<'a> = &'a dyn Fn(u64, u64);
