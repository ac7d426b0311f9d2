//! A set of small numbers, such as the board's rows.

#[derive(Debug, Default)]
pub struct Bits(Vec<u64>);

impl Bits {
    /// All numbers below `end`, and perhaps a few more.
    pub fn below(end: usize) -> Self {
        Self(vec![u64::MAX; end.div_ceil(64)])
    }

    pub fn contains(&self, number: usize) -> bool {
        self.0.get(number / 64).is_some_and(|word| word & (1 << (number % 64)) != 0)
    }

    /// Returns whether it was in the set.
    pub fn set(&mut self, number: usize, is_in: bool) -> bool {
        let was_in = self.contains(number);
        if was_in != is_in {
            self.0.resize(self.0.len().max(number / 64 + 1), 0);
            self.0[number / 64] ^= 1 << (number % 64);
        }
        was_in
    }
}
