//! How the visitor writes numbers, by the language that their browser asks for.

use std::cell::Cell;

#[derive(Clone, Copy, PartialEq)]
pub struct NumberStyle {
    pub point: char,
    pub group: char,
    /// As in India, where groups of two digits come before the last group.
    pub groups_by_two: bool,
}

const fn style(point: char, group: char) -> NumberStyle {
    NumberStyle { point, group, groups_by_two: false }
}

const ENGLISH: NumberStyle = style('.', ',');

/// From CLDR. A language with its region comes before the language alone.
const STYLES: [(&str, NumberStyle); 5] = [
    ("en-in hi bn gu ta te ml", NumberStyle { groups_by_two: true, ..ENGLISH }),
    ("de-ch de-li it-ch", style('.', '’')),
    ("es-mx es-us es-419 es-pe es-gt es-do es-pr es-hn es-ni es-pa es-sv", ENGLISH),
    ("de-at pt-pt en-za en-se en-fi fr ru uk be kk pl cs sk sv fi nb nn no hu bg lt lv et af sq", style(',', '\u{a0}')),
    ("en-de en-nl en-dk en-be de es it nl pt da el id tr ro hr bs sl sr mk vi is ca", style(',', '.')),
];

thread_local! {
    /// The server renders a page from start to end on one thread.
    static STYLE: Cell<NumberStyle> = const { Cell::new(ENGLISH) };
}

/// For all that this thread reads and shows from now on. `tag` is such as `de-CH`.
pub fn adopt(tag: &str) {
    let tag = tag.to_ascii_lowercase();
    let find = |name: &str| STYLES.iter().find(|(names, _)| names.split(' ').any(|known| known == name));
    let found = find(&tag).or_else(|| find(tag.split('-').next()?));
    STYLE.set(found.map_or(ENGLISH, |(_, style)| *style));
}

pub fn numbers() -> NumberStyle {
    STYLE.get()
}
