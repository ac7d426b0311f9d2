//! Limits on what comes from outside. `docs/api.md` lists them.

pub const FILTER_SYMBOLS: usize = 2_000;
/// Each wildcard costs a pass over the symbol, where plain names cost one look-up in all.
pub const FILTER_WILDCARDS: usize = 64;
pub const SYMBOL_BYTES: usize = 48;
pub const NAME_BYTES: usize = 128;
pub const LIST_NAME_BYTES: usize = 64;

const KIB: usize = 1024;

pub const FILTER_BYTES: usize = 64 * KIB;
pub const PUBLISH_BYTES: usize = 4 * KIB * KIB;
pub const PUBLISH_TICKS: usize = 10_000;
pub const PUBLISH_CANDLES: usize = 10_000;
/// In one JSON answer.
pub const ANSWER_CANDLES: usize = 50_000;
pub const MESSAGE_BYTES: usize = 256 * KIB;
pub const SYMBOLS: usize = 50_000;
pub const MARKETS: usize = 100;
pub const LISTS: usize = 1_000;
pub const LIST_ITEMS: usize = 2_000;
/// In one request, which is enough to replace every item.
pub const LIST_CHANGES: usize = 2 * LIST_ITEMS;
pub const ALERTS: usize = 100_000;
/// Of those, the ones on lists, each of which watches all its list's symbols.
pub const LIST_ALERTS: usize = 500;
pub const NOTE_BYTES: usize = 500;
pub const DESTINATIONS: usize = 32;
/// Firings that wait for one destination.
pub const QUEUED_FIRINGS: usize = 10_000;
/// Firings that are kept once nothing more is to be done for them.
pub const PAST_FIRINGS: usize = 10_000;
pub const FEEDS: usize = 32;
/// Of a provider or a destination.
pub const REPLY_BYTES: usize = 8 * KIB * KIB;
pub const SYMBOL_LIST_BYTES: usize = 64 * KIB * KIB;
pub const SEARCH_RESULTS: usize = 50;
/// Of one symbol.
pub const SPLITS: usize = 100;
pub const TITLE_BYTES: usize = 200;
pub const CHANNELS: usize = 10_000;
pub const IDEMPOTENCY_KEY_BYTES: usize = 255;
pub const FILE_BYTES: u64 = 2 << 30;
/// A tick further ahead than this would make every real one after it late.
pub const FUTURE_SECONDS: i64 = 300;

pub const PEOPLE: usize = 10_000;
pub const USER_NAME_BYTES: usize = 64;
/// In characters.
pub const SHORTEST_PASSWORD: usize = 8;
pub const PASSWORD_BYTES: usize = KIB;
/// Of one person. Past the limits on sessions and devices, the oldest goes.
pub const KEYS: usize = 100;
pub const SESSIONS: usize = 50;
pub const DEVICES: usize = 20;
pub const OWN_LISTS: usize = 100;
pub const OWN_ALERTS: usize = 1_000;
pub const OWN_LIST_ALERTS: usize = 50;
/// The symbols on the board that a viewer's lists have brought there.
pub const FOLLOWED: usize = 200;
/// Lines on one person's charts, and of those on one symbol's.
pub const DRAWINGS: usize = 1_000;
pub const SYMBOL_DRAWINGS: usize = 100;
pub const DRAWING_ID_BYTES: usize = 36;
pub const AUDIT_ENTRIES: usize = 100_000;
pub const UPLOAD_BYTES: usize = 32 * KIB * KIB;
