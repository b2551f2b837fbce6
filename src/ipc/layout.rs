//! Where things are in a version 1 file, which is an array of 64-bit words.
//!
//! The header comes first, then a word for each slot, then the room for values. `docs/ipc.md`
//! defines the format. Stored files depend on every number here.

use std::ops::Range;

use super::error::ErrorKind;
use super::record;

pub(super) const WORD_BYTES: usize = 8;
pub(super) const HEADER_WORDS: usize = 8;
pub(super) const HEADER_BYTES: usize = HEADER_WORDS * WORD_BYTES;

pub(super) const MAGIC: u64 = u64::from_le_bytes(*b"\x89UNIVAL\n");
pub(super) const VERSION: u64 = 1;
pub(super) const READY: u64 = 1;

/// The words of the header. The rest of it is reserved.
pub(super) mod field {
    pub(in crate::ipc) const MAGIC: usize = 0;
    pub(in crate::ipc) const VERSION: usize = 1;
    /// The [`Layout`](super::Layout), or zero until a creator's has won.
    pub(in crate::ipc) const LAYOUT: usize = 2;
    /// [`READY`](super::READY), or zero until creation is finished.
    pub(in crate::ipc) const STATE: usize = 3;
    /// How many words of the room are reserved.
    pub(in crate::ipc) const USED: usize = 4;
    /// The complement of the layout, since a wrong layout would misplace every value.
    pub(in crate::ipc) const CHECK: usize = 5;
    /// The magic number again, and the first thing written to an empty file.
    pub(in crate::ipc) const MARK: usize = 7;
}

/// Small enough that a position in the room fits in 32 bits.
pub(super) const MAX_SLOTS: usize = 1 << 30;
pub(super) const MAX_CAPACITY: usize = u32::MAX as usize;

/// The sizes that a file was created with, within their limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Layout {
    slots: usize,
    capacity: usize,
}

impl Layout {
    pub(super) fn new(slots: usize, capacity: usize) -> Result<Self, ErrorKind> {
        let valid = (1..=MAX_SLOTS).contains(&slots) && capacity <= MAX_CAPACITY;
        valid.then_some(Self { slots, capacity }).ok_or(ErrorKind::InvalidSize)
    }

    pub(super) fn decode(word: u64) -> Result<Self, ErrorKind> {
        Self::new(word as u32 as usize, (word >> 32) as usize).or(Err(ErrorKind::DamagedHeader))
    }

    /// Never zero, since there is a slot.
    pub(super) fn encode(self) -> u64 {
        ((self.capacity as u64) << 32) | self.slots as u64
    }

    pub(super) fn slots(self) -> usize {
        self.slots
    }

    pub(super) fn capacity(self) -> usize {
        self.capacity
    }

    pub(super) fn table(self) -> Range<usize> {
        HEADER_WORDS..HEADER_WORDS + self.slots
    }

    /// Has a spare word for each slot, so that padding never counts against the capacity.
    pub(super) fn room(self) -> Range<usize> {
        let start = self.table().end;
        start..start + self.capacity.div_ceil(record::BYTES_PER_WORD) + self.slots
    }

    pub(super) fn file_bytes(self) -> usize {
        self.room().end * WORD_BYTES
    }
}
