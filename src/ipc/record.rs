//! How a value is stored: seven bytes to a word, under a tag that is never zero.
//!
//! So a word of the room is zero exactly if nothing was written there, which is how a proposer
//! tells free room, and a reader a lost page, after a power cut.

use crate::sync::{AtomicU64, Ordering};

pub(super) const BYTES_PER_WORD: usize = 7;

/// The tag of each word but the last, whose tag is one more than the bytes it holds.
const MORE: u8 = 0xFF;

/// How many words `value` takes.
pub(super) fn length(value: &[u8]) -> usize {
    value.len().div_ceil(BYTES_PER_WORD).max(1)
}

/// Stores `value` in `record`, which is [`length`] words long, and sums it.
pub(super) fn write(record: &[AtomicU64], mut value: &[u8], checksum: &mut Checksum) {
    for cell in record {
        let word = if let Some(&[a, b, c, d, e, f, g, _]) = value.first_chunk() {
            value = &value[BYTES_PER_WORD..];
            u64::from_le_bytes([a, b, c, d, e, f, g, MORE])
        } else {
            let bytes = value.iter().rfold(0, |word, &byte| (word << 8) | u64::from(byte));
            ((value.len() as u64 + 1) << 56) | bytes
        };
        checksum.add(word);
        cell.store(word, Ordering::Relaxed);
    }
}

/// Copies out and sums the value at the start of `room`, if there is a whole one.
pub(super) fn read(room: &[AtomicU64], checksum: &mut Checksum) -> Option<Vec<u8>> {
    let mut value = Vec::new();
    for cell in room {
        let word = cell.load(Ordering::Relaxed);
        checksum.add(word);
        match word.to_le_bytes() {
            [bytes @ .., MORE] => value.extend_from_slice(&bytes),
            [bytes @ .., tag @ 1..=8] => {
                value.extend_from_slice(&bytes[..usize::from(tag - 1)]);
                return Some(value);
            }
            _ => break,
        }
    }
    None
}

/// Binds a record to its slot. It detects accidents, not forgery.
pub(super) struct Checksum(u64);

impl Checksum {
    pub(super) fn new(slot: usize) -> Self {
        let mut checksum = Self(0);
        checksum.add(slot as u64);
        checksum
    }

    fn add(&mut self, word: u64) {
        let mixed = self.0 ^ word;
        self.0 = (mixed ^ (mixed >> 32)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    }

    pub(super) fn finish(self) -> u32 {
        (self.0 >> 32) as u32
    }
}
