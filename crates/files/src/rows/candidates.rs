//! The decimal mark, or the order of day and month, as far as the cells so far have told.
//!
//! A cell on which the candidates disagree is read by the first of them. If that turns out wrong, the file is
//! read again.

pub struct Candidates<T> {
    pub left: Vec<T>,
    /// The line that left only these.
    pub narrowed_at: Option<u32>,
    guess: Option<Disagreement<T>>,
}

/// The first cell on which they disagreed.
struct Disagreement<T> {
    line: u32,
    text: String,
    among: Vec<T>,
    /// Whether a convention settles every such cell.
    is_conventional: bool,
}

pub enum Verdict {
    Stands,
    ReadAgain,
    /// With the line and the text of a cell that shows it.
    Ambiguous(u32, String),
}

impl<T: Copy + PartialEq> Candidates<T> {
    pub fn new(chosen: Option<T>, all: &[T]) -> Self {
        Self { left: chosen.map_or_else(|| all.to_vec(), |chosen| vec![chosen]), narrowed_at: None, guess: None }
    }

    /// None if no candidate reads it. `is_conventional` is asked only if they disagree.
    pub fn read<V: PartialEq + Copy>(
        &mut self,
        (line, text): (u32, &str),
        is_conventional: impl Fn() -> bool,
        parse: impl Fn(T) -> Option<V>,
    ) -> Option<V> {
        let readings: [_; 3] = std::array::from_fn(|index| parse(*self.left.get(index)?));
        let first = *readings.iter().flatten().next()?;
        if readings.iter().flatten().count() < self.left.len() {
            self.left = self
                .left
                .iter()
                .zip(&readings)
                .filter_map(|(candidate, reading)| reading.and(Some(*candidate)))
                .collect();
            self.narrowed_at = Some(line);
        }
        if readings.iter().flatten().any(|other| *other != first) {
            let guess = self.guess.get_or_insert_with(|| Disagreement {
                line,
                text: text.into(),
                among: self.left.clone(),
                is_conventional: true,
            });
            guess.is_conventional &= is_conventional();
        }
        Some(first)
    }

    pub fn has_guessed(&self) -> bool {
        self.guess.is_some()
    }

    pub fn has_guessed_wrong(&self) -> bool {
        self.guess.as_ref().is_some_and(|guess| guess.among[0] != self.left[0])
    }

    /// At the end of the file, or once it has guessed wrong.
    pub fn verdict(&mut self, convention: T) -> Verdict {
        let Some(Disagreement { line, text, among, is_conventional }) = self.guess.take() else {
            return Verdict::Stands;
        };
        if self.left == among && is_conventional && self.left.contains(&convention) {
            self.left = vec![convention];
        }
        match self.left[..] {
            [only] if only == among[0] => Verdict::Stands,
            _ if self.left == among => Verdict::Ambiguous(line, text),
            _ => Verdict::ReadAgain,
        }
    }

    /// Before the file is read again.
    pub fn forget_guess(&mut self) {
        self.guess = None;
    }
}
