//! How many symbols a screen has room for, and in what grid.

use std::ops::Range;

/// In CSS pixels. Smaller cells cannot be read from afar.
const LEAST_CELL: (f64, f64) = (320.0, 160.0);
/// A larger screen hangs further away, so it gets larger cells and not more.
const MOST_CELLS: usize = 20;
/// Of the cell that gives its figures most room.
const BEST_SHAPE: f64 = 1.7;

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct WallLayout {
    pub pages: usize,
    per_page: usize,
    count: usize,
    screen: (f64, f64),
}

impl WallLayout {
    pub fn new(count: usize, screen: (f64, f64)) -> Self {
        let room = ((screen.0 / LEAST_CELL.0) as usize).max(1) * ((screen.1 / LEAST_CELL.1) as usize).max(1);
        let pages = count.div_ceil(room.min(MOST_CELLS)).max(1);
        Self { pages, per_page: count.div_ceil(pages).max(1), count, screen }
    }

    pub fn items(self, page: usize) -> Range<usize> {
        let first = page % self.pages * self.per_page;
        first..(first + self.per_page).min(self.count)
    }

    pub fn columns(self, page: usize) -> usize {
        let count = self.items(page).len().max(1);
        let size = |columns: usize| {
            (self.screen.0 / columns as f64 / BEST_SHAPE).min(self.screen.1 / count.div_ceil(columns) as f64)
        };
        (1..=count).fold(1, |best, columns| if size(columns) > size(best) { columns } else { best })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_symbol_is_on_one_page_and_no_page_is_empty() {
        for screen in [(390.0, 844.0), (1440.0, 900.0), (3840.0, 2160.0), (100.0, 50.0)] {
            for count in 1..500 {
                let layout = WallLayout::new(count, screen);
                assert!((0..layout.pages).all(|page| !layout.items(page).is_empty()));
                assert!((0..layout.pages).flat_map(|page| layout.items(page)).eq(0..count));
            }
        }
    }
}
