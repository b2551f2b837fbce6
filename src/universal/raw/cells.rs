//! A row of consensus cells, and room for the values that they decide.
//!
//! A value is too big for a compare-and-swap. So a proposer first claims a free *room* and moves
//! its value in, then offers the room's number to one cell after another until one takes it. A
//! cell is lost only to a complete value or to a seal, and a proposer that stalls holds up nobody.
//!
//! Room `i` lies beside cell `i`, so without contention both are in one cache line.

#![allow(unsafe_code)]

use std::mem::{self, MaybeUninit};

#[allow(unused_imports, reason = "a checker's atomics do without it")]
use crate::sync::WithMut;
use crate::sync::{AtomicU8, AtomicU32, Ordering, UnsafeCell};

// A cell is one of these two, or `label << ROOM_BITS | (room + 1)`. It changes once.
const UNDECIDED: u32 = 0;
const SEALED: u32 = u32::MAX;
const ROOM_BITS: u32 = 14;
const ROOM_MASK: u32 = (1 << ROOM_BITS) - 1;

// A room moves only forward through these.
const FREE: u8 = 0;
const OCCUPIED: u8 = 1;
const CLOSED: u8 = 2;

/// Aligned so that a small one never straddles two cache lines, which would double its misses.
#[repr(align(32))]
struct Place<T> {
    cell: AtomicU32,
    room_state: AtomicU8,
    /// Its claimant's alone until a cell names it, and shared from then on.
    room: UnsafeCell<MaybeUninit<T>>,
}

impl<T> Place<T> {
    /// Drops the room's value, if any. A panic in that leaves the room in `state` all the same.
    #[inline]
    fn vacate(&mut self, state: u8) {
        if self.room_state.with_mut(|old| mem::replace(old, state)) == OCCUPIED {
            // SAFETY: a claim is followed by the write with no way out in between.
            self.room.with_mut(|room| unsafe { (*room).assume_init_drop() });
        }
    }
}

impl<T> Drop for Place<T> {
    fn drop(&mut self) {
        self.vacate(CLOSED);
    }
}

/// What a cell holds.
pub(in crate::universal) enum Decision<'a, T> {
    Undecided,
    Value { value: &'a T, label: u32 },
    Sealed,
}

/// Has one more cell than rooms, so that there is always a cell to seal.
pub(in crate::universal) struct Cells<T>(Box<[Place<T>]>);

// SAFETY: a shared reference lets a thread read values, and move in one that another will drop.
unsafe impl<T: Send + Sync> Sync for Cells<T> {}

impl<T> Cells<T> {
    pub(in crate::universal) const BYTES_PER_VALUE: usize = size_of::<Place<T>>();

    pub(in crate::universal) fn new(rooms: usize) -> Self {
        assert!(rooms < ROOM_MASK as usize, "a cell can name every room");
        let place = |_| Place {
            cell: AtomicU32::new(UNDECIDED),
            room_state: AtomicU8::new(FREE),
            room: UnsafeCell::new(MaybeUninit::uninit()),
        };
        Self((0..=rooms).map(place).collect())
    }

    /// Drops every value, and makes every cell undecided.
    pub(in crate::universal) fn clear(&mut self) {
        // Cells first: if a destructor panics, none may be left naming an empty room.
        for place in &mut self.0 {
            place.cell.with_mut(|cell| *cell = UNDECIDED);
        }
        for place in &mut self.0 {
            place.vacate(FREE);
        }
    }

    #[inline]
    pub(in crate::universal) fn get(&self, index: usize) -> Decision<'_, T> {
        match self.load(index) {
            UNDECIDED => Decision::Undecided,
            SEALED => Decision::Sealed,
            cell => {
                let place = &self.0[(cell & ROOM_MASK) as usize - 1];
                // SAFETY: the draft that filled this room was consumed in deciding the cell.
                let value = place.room.with(|room| unsafe { (*room).assume_init_ref() });
                Decision::Value { value, label: cell >> ROOM_BITS }
            }
        }
    }

    #[inline]
    pub(in crate::universal) fn is_undecided(&self, index: usize) -> bool {
        index < self.0.len() && self.load(index) == UNDECIDED
    }

    #[inline]
    fn load(&self, index: usize) -> u32 {
        // SeqCst: pairs with `Draft::propose`. Beyond acquiring the value, it puts reads and
        // updates of different objects in one order.
        self.0[index].cell.load(Ordering::SeqCst)
    }

    /// Moves `value` into the first free room at or after `from`, or gives it back.
    #[inline]
    pub(in crate::universal) fn draft(&self, from: usize, value: T) -> Result<Draft<'_, T>, T> {
        for room in from..self.0.len() - 1 {
            let place = &self.0[room];
            // Relaxed: a claim publishes nothing, and a free room holds nothing.
            let claim = place.room_state.compare_exchange(
                FREE,
                OCCUPIED,
                Ordering::Relaxed,
                Ordering::Relaxed,
            );
            if claim.is_ok() {
                // SAFETY: one thread makes the claim, and no cell names the room yet.
                place.room.with_mut(|room| unsafe { room.write(MaybeUninit::new(value)) });
                return Ok(Draft { cells: &self.0, room });
            }
        }
        Err(value)
    }

    /// Decides that the cell holds no value, unless it is decided already.
    pub(in crate::universal) fn seal(&self, index: usize) {
        let cell = &self.0[index].cell;
        // Relaxed: a seal publishes nothing.
        _ = cell.compare_exchange(UNDECIDED, SEALED, Ordering::Relaxed, Ordering::Relaxed);
    }
}

/// A value in a room that no cell names. If the draft is dropped, the value goes with the cells.
pub(in crate::universal) struct Draft<'a, T> {
    cells: &'a [Place<T>],
    room: usize,
}

impl<'a, T> Draft<'a, T> {
    /// Offers the value to a cell, with a label of up to 18 bits.
    #[inline]
    pub(in crate::universal) fn propose(self, index: usize, label: u32) -> Result<&'a T, Self> {
        let (cell, place) = (&self.cells[index].cell, &self.cells[self.room]);
        let decision = (label << ROOM_BITS) | (self.room as u32 + 1);
        // SeqCst: pairs with `Cells::load`.
        match cell.compare_exchange(UNDECIDED, decision, Ordering::SeqCst, Ordering::Relaxed) {
            // SAFETY: we filled the room, and from now on it is only read.
            Ok(_) => Ok(place.room.with(|room| unsafe { (*room).assume_init_ref() })),
            Err(_) => Err(self),
        }
    }

    pub(in crate::universal) fn withdraw(self) -> T {
        let place = &self.cells[self.room];
        // Relaxed: only an exclusive borrow of the cells tells this state from `OCCUPIED`.
        place.room_state.store(CLOSED, Ordering::Relaxed);
        // SAFETY: the room is still ours, and `CLOSED` keeps it from being dropped or claimed.
        place.room.with(|room| unsafe { room.read().assume_init() })
    }
}
