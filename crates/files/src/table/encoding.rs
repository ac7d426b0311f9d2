//! Which encoding a text is in.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, Encoding, GBK, IBM866, KOI8_R, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250,
    WINDOWS_1251, WINDOWS_1252,
};

use crate::{ReadOptions, layout::has_meaning};

const USUAL: [&Encoding; 9] = [GBK, BIG5, SHIFT_JIS, EUC_KR, EUC_JP, WINDOWS_1251, KOI8_R, IBM866, WINDOWS_1250];
const HEADING_BYTES: usize = 4096;

/// None for UTF-8, and for what has a BOM.
pub fn find(start: &[u8], options: &ReadOptions) -> Result<Option<&'static Encoding>, String> {
    Ok(match start {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return Err("is in UTF-32; save it as UTF-8".into()),
        _ if Encoding::for_bom(start).is_some() => None,
        _ if options.encoding.is_some() => options.encoding.filter(|encoding| *encoding != UTF_8),
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ if is_utf_8(start) => None,
        _ => Some(legacy(start, options)),
    })
}

/// A stray byte does not make it another encoding, and the last character may be cut in two.
fn is_utf_8(start: &[u8]) -> bool {
    let wide = start.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii()).count();
    let broken = start.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    broken == 0 || wide > 4 * broken
}

/// A price file has too few words for the detector alone, so the headings that an encoding yields count first.
fn legacy(start: &[u8], options: &ReadOptions) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(start, false);
    // Lone bytes are currency signs and accents.
    let has_words = start.windows(3).any(|bytes| bytes.iter().all(|byte| !byte.is_ascii()));
    let likeliest = if has_words { detector.guess(None, Utf8Detection::Deny) } else { WINDOWS_1252 };
    let is_asian = [GBK, BIG5, SHIFT_JIS, EUC_KR, EUC_JP].contains(&likeliest);
    let likeliest = if is_asian && is_cyrillic(start) { WINDOWS_1251 } else { likeliest };
    let known_headings = |encoding: &&'static Encoding| {
        let text = encoding.decode_without_bom_handling(&start[..start.len().min(HEADING_BYTES)]).0;
        let is_named = |cell: &str| options.columns.iter().any(|column| column.name.as_deref() == Some(cell));
        let cells = text.split([',', ';', '\t', '|', '\n', '\r', '"']).map(str::trim);
        cells.filter(|cell| !cell.is_ascii() && (has_meaning(cell) || is_named(cell))).count()
    };
    [likeliest, WINDOWS_1252].into_iter().chain(USUAL).rev().max_by_key(known_headings).unwrap_or(likeliest)
}

/// Whether the bytes are words in windows-1251. In an Asian encoding, at most every other byte would be a small letter,
/// and many would be no letter at all.
fn is_cyrillic(start: &[u8]) -> bool {
    const SIGNS: [u8; 6] = [0xa0, 0xa8, 0xab, 0xb8, 0xb9, 0xbb];
    let mut letters: Vec<_> = start.iter().filter(|byte| !byte.is_ascii() && !SIGNS.contains(byte)).collect();
    let (all, small) = (letters.len(), letters.iter().filter(|byte| ***byte >= 0xe0).count());
    letters.sort_unstable();
    letters.dedup();
    letters.len() >= 6 && *letters[0] >= 0xc0 && (small == 0 || 5 * small > 3 * all)
}
