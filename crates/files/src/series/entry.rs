//! One tick of a file, on its way to being put in order.

use jiff::Timestamp;
use rust_decimal::Decimal;
use tickwire_model::{Symbol, Tick};

use crate::{options::ColumnRole, values::Stamp};

/// By [`Role::NUMBERS`].
pub type Numbers = [Option<Decimal>; 8];

const HEAD_BYTES: usize = 29;
const NEGATIVE: u8 = 1 << 5;
/// It needs more than 64 bits.
const WIDE: u8 = 1 << 6;

#[derive(Clone, Copy)]
pub struct FileEntry {
    pub symbol: u32,
    pub line: u32,
    /// As a [`Timestamp`] has them.
    pub second: i64,
    pub nanosecond: i32,
    /// As in a [`Stamp`].
    pub offset: i32,
    pub later_by: i32,
    pub numbers: Numbers,
}

impl FileEntry {
    pub fn new(symbol: u32, line: u32, Stamp { time, offset, later_by, .. }: Stamp) -> Self {
        Self {
            symbol,
            line,
            second: time.as_second(),
            nanosecond: time.subsec_nanosecond(),
            offset,
            later_by,
            numbers: [None; 8],
        }
    }

    pub fn instant(&self) -> (i64, i32) {
        (self.second, self.nanosecond)
    }

    pub fn time(&self) -> Timestamp {
        Timestamp::new(self.second, self.nanosecond).unwrap_or_default()
    }

    pub fn number(&self, role: ColumnRole) -> Option<Decimal> {
        self.numbers[role as usize]
    }

    /// Its own, or the midpoint of bid and ask.
    pub fn has_price(&self) -> bool {
        self.number(ColumnRole::Price).or(self.number(ColumnRole::Bid).and(self.number(ColumnRole::Ask))).is_some()
    }

    pub fn tick(&self, symbol: Symbol) -> Tick {
        let [price, open, high, low, size, prev_close, bid, ask] = self.numbers;
        let time = Some(self.time());
        match (price, bid.zip(ask)) {
            (None, Some((bid, ask))) => Tick { time, prev_close, ..Tick::bid_ask(symbol, bid, ask) },
            _ => Tick {
                time,
                open,
                high,
                low,
                size,
                prev_close,
                bid,
                ask,
                ..Tick::new(symbol, price.unwrap_or_default())
            },
        }
    }

    /// Only this process reads it back.
    pub fn encode(&self, out: &mut Vec<u8>) {
        let mut head = [0; HEAD_BYTES];
        head[..8].copy_from_slice(&self.second.to_le_bytes());
        let words = [self.symbol, self.line, self.nanosecond as u32, self.offset as u32, self.later_by as u32];
        head[8..28].chunks_exact_mut(4).zip(words).for_each(|(place, word)| place.copy_from_slice(&word.to_le_bytes()));
        head[28] = self.numbers.iter().rev().fold(0, |present, number| present << 1 | u8::from(number.is_some()));
        out.extend_from_slice(&head);
        for number in self.numbers.iter().flatten() {
            let digits = number.mantissa().unsigned_abs();
            let is_wide = digits > u64::MAX.into();
            out.push(
                number.scale() as u8
                    | if number.is_sign_negative() { NEGATIVE } else { 0 }
                    | if is_wide { WIDE } else { 0 },
            );
            out.extend_from_slice(&(digits as u64).to_le_bytes());
            if is_wide {
                out.extend_from_slice(&((digits >> 64) as u32).to_le_bytes());
            }
        }
    }

    /// Takes one off the front of `bytes`.
    pub fn decode(bytes: &mut &[u8]) -> Option<Self> {
        let second = i64::from_le_bytes(take(bytes)?);
        let mut word = || take(bytes).map(u32::from_le_bytes);
        let (symbol, line, nanosecond, offset, later_by) =
            (word()?, word()?, word()? as i32, word()? as i32, word()? as i32);
        let ([present], mut numbers) = (take(bytes)?, [None; 8]);
        for (_, number) in numbers.iter_mut().enumerate().filter(|(place, _)| present >> place & 1 == 1) {
            let ([marks], digits) = (take(bytes)?, u64::from_le_bytes(take(bytes)?));
            let top = if marks & WIDE == 0 { 0 } else { u32::from_le_bytes(take(bytes)?) };
            *number = Some(Decimal::from_parts(
                digits as u32,
                (digits >> 32) as u32,
                top,
                marks & NEGATIVE != 0,
                u32::from(marks % NEGATIVE).min(28),
            ));
        }
        Some(Self { symbol, line, second, nanosecond, offset, later_by, numbers })
    }
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (first, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*first)
}
