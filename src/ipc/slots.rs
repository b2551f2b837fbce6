//! The slot protocol: reserve room with fetch-and-add, write the value there, and
//! compare-and-swap its position into the slot.
//!
//! Only the last step is visible to others, so a proposer that stops earlier costs nothing but its
//! room. Any word may hold anything, so nothing that was loaded is used unchecked.

use std::num::NonZeroU64;

use super::error::ErrorKind;
use super::layout::{Layout, field};
use super::record::{self, Checksum};
use crate::sync::{AtomicU64, Ordering, fence};

/// What a decided slot holds: a checksum in the high half, and a position plus one in the low.
#[derive(Clone, Copy)]
struct Decision(NonZeroU64);

impl Decision {
    fn new(position: usize, checksum: Checksum) -> Self {
        Self(NonZeroU64::MIN.saturating_add(position as u64) | (u64::from(checksum.finish()) << 32))
    }

    fn decode(word: u64) -> Option<Self> {
        NonZeroU64::new(word).map(Self)
    }

    fn position(self) -> Option<usize> {
        (self.0.get() as u32 as usize).checked_sub(1)
    }

    fn matches(self, checksum: Checksum) -> bool {
        (self.0.get() >> 32) as u32 == checksum.finish()
    }
}

/// The words of a finished file.
pub(super) struct Slots<'a> {
    used: &'a AtomicU64,
    table: &'a [AtomicU64],
    room: &'a [AtomicU64],
    capacity: usize,
}

impl<'a> Slots<'a> {
    pub(super) fn new(words: &'a [AtomicU64], layout: Layout) -> Self {
        Self {
            used: &words[field::USED],
            table: &words[layout.table()],
            room: &words[layout.room()],
            capacity: layout.capacity(),
        }
    }

    /// Takes only relaxed loads, which is all that a read-only mapping allows.
    pub(super) fn get(&self, slot: usize) -> Result<Option<Vec<u8>>, ErrorKind> {
        let slots = self.table.len();
        let cell = self.table.get(slot).ok_or(ErrorKind::NoSuchSlot { slot, slots })?;
        self.read(slot, cell.load(Ordering::Relaxed))
    }

    pub(super) fn propose(&self, slot: usize, value: &[u8]) -> Result<Vec<u8>, ErrorKind> {
        if let Some(decided) = self.get(slot)? {
            return Ok(decided);
        }
        let Some(position) = self.find_room(value) else {
            // The room may have gone to this very slot's winner.
            return self.get(slot)?.ok_or_else(|| self.no_room(value));
        };
        let mut checksum = Checksum::new(slot);
        record::write(&self.room[position..][..record::length(value)], value, &mut checksum);
        let mine = Decision::new(position, checksum).0.get();
        // Release: publishes the record, and pairs with the fence in `read`.
        let (Ok(before) | Err(before)) =
            self.table[slot].compare_exchange(0, mine, Ordering::Release, Ordering::Relaxed);
        Ok(self.read(slot, before)?.unwrap_or_else(|| value.to_vec()))
    }

    /// The value that `word`, just loaded from `slot`, stands for.
    #[inline]
    fn read(&self, slot: usize, word: u64) -> Result<Option<Vec<u8>>, ErrorKind> {
        let Some(decision) = Decision::decode(word) else {
            return Ok(None);
        };
        // Acquire: pairs with the winner's compare-and-swap in `propose`.
        fence(Ordering::Acquire);
        self.copy_out(slot, decision).map(Some).ok_or(ErrorKind::DamagedSlot { slot })
    }

    fn copy_out(&self, slot: usize, decision: Decision) -> Option<Vec<u8>> {
        let mut checksum = Checksum::new(slot);
        let value = record::read(self.room.get(decision.position()?..)?, &mut checksum)?;
        decision.matches(checksum).then_some(value)
    }

    /// The position of blank words for `value` that are the caller's alone.
    fn find_room(&self, value: &[u8]) -> Option<usize> {
        if value.len() > self.capacity {
            return None;
        }
        let words = record::length(value);
        // The first turn succeeds, unless a power cut kept values but lost the count of them.
        // The limit holds even against somebody who keeps resetting that count.
        let mut passed = 0;
        while passed < self.room.len() {
            let position = self.reserve(words)?;
            if self.room[position..][..words].iter().all(|cell| cell.load(Ordering::Relaxed) == 0) {
                return Some(position);
            }
            passed += words;
        }
        None
    }

    /// Relaxed throughout: the counter only keeps reservations apart, and publishes nothing.
    fn reserve(&self, words: usize) -> Option<usize> {
        let end = self.room.len() as u64;
        let last_fit = end.checked_sub(words as u64)?;
        // Looking first keeps refused values from moving the counter, so it never wraps.
        if self.used.load(Ordering::Relaxed) > last_fit {
            return None;
        }
        let position = self.used.fetch_add(words as u64, Ordering::Relaxed);
        if position <= last_fit {
            return Some(position as usize);
        }
        if position <= end {
            // It was we who took the counter past the end. Every reservation since has failed, so
            // the rest of the room can go back.
            self.used.swap(position, Ordering::Relaxed);
        }
        None
    }

    #[cold]
    fn no_room(&self, value: &[u8]) -> ErrorKind {
        let words = self.room.len().saturating_sub(self.used.load(Ordering::Relaxed) as usize);
        let left = (words * record::BYTES_PER_WORD).min(self.capacity);
        ErrorKind::NoRoom { length: value.len(), left }
    }
}
