//! Counts rows of one kind, for a message about them.

/// Rows of one kind.
#[derive(Default)]
pub struct Count {
    pub(super) count: u64,
    pub(super) first_line: u32,
}

impl Count {
    pub(super) fn add(&mut self, line: u32) {
        self.first_line = if self.count == 0 { line } else { self.first_line };
        self.count += 1;
    }

    pub(super) fn told(&self, before: &str, after: &str, unit: &str) -> Option<String> {
        let (rows, place) = if self.count == 1 { ("row", "on") } else { ("rows", "the first on") };
        let what = format!("{before} {} {rows} {after}", self.count);
        (self.count > 0).then(|| format!("{}, {place} {unit} {}", what.trim_end(), self.first_line))
    }
}
