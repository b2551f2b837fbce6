//! Our objects and their peers, behind one interface.
//!
//! Each does what a user would write for "first value wins", and hands its result to `black_box`:
//! a reference where it can give one, a copy where it cannot.

use std::hint::black_box;
use std::iter::repeat;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use crossbeam_utils::atomic::AtomicCell;
use once_cell::race::OnceBox;
use parking_lot::Mutex;
use univalent::primitive::Solves;
use univalent::{Consensus, Seats, WordConsensus};

use crate::queue_consensus::QueueConsensus;

/// 32 bytes.
pub(crate) type Value = [u64; 4];

pub(crate) fn value(seed: u64) -> Value {
    [seed; 4]
}

/// One consensus instance.
pub(crate) trait Object: Default {
    /// A function for each thread, which proposes a value made from its non-zero argument.
    fn proposers(&mut self) -> impl Iterator<Item = impl FnOnce(u64) + Send>;
}

/// An object that any thread may use through a shared reference.
pub(crate) trait Shared: Default + Sync {
    fn offer(&self, seed: u64);
    /// The first word of the decision.
    fn read(&self) -> Option<u64>;
}

impl<S: Shared> Object for S {
    fn proposers(&mut self) -> impl Iterator<Item = impl FnOnce(u64) + Send> {
        let object = &*self;
        repeat(move |seed| object.offer(seed))
    }
}

impl<P: Solves<2>> Object for Seats<Value, P, 2> {
    fn proposers(&mut self) -> impl Iterator<Item = impl FnOnce(u64) + Send> {
        self.split().into_iter().map(|seat| move |seed| _ = black_box(seat.propose(value(seed))))
    }
}

impl Object for QueueConsensus<Value> {
    fn proposers(&mut self) -> impl Iterator<Item = impl FnOnce(u64) + Send> {
        let object = &*self;
        (0..2).map(move |seat| move |seed| _ = black_box(object.propose(seat, value(seed))))
    }
}

macro_rules! shared {
    ($type:ty, |$object:ident, $seed:ident| $offer:expr, $read:expr) => {
        impl Shared for $type {
            #[inline]
            fn offer(&self, $seed: u64) {
                let $object = self;
                black_box($offer);
            }

            #[inline]
            fn read(&self) -> Option<u64> {
                let $object = self;
                $read
            }
        }
    };
}

shared!(Consensus<Value>, |cell, seed| cell.propose(value(seed)), cell.get().map(|v| v[0]));
shared!(WordConsensus<u32>, |cell, seed| cell.propose(seed as u32), cell.get().map(u64::from));
shared!(OnceLock<Value>, |cell, seed| cell.get_or_init(|| value(seed)), cell.get().map(|v| v[0]));
shared!(
    OnceBox<Value>,
    |cell, seed| cell.get_or_init(|| Box::new(value(seed))),
    cell.get().map(|v| v[0])
);
shared!(
    Mutex<Option<Value>>,
    |cell, seed| *cell.lock().get_or_insert(value(seed)),
    cell.lock().as_ref().map(|v| v[0])
);
shared!(
    AtomicCell<Option<Value>>,
    |cell, seed| cell
        .compare_exchange(None, Some(value(seed)))
        .err()
        .flatten()
        .unwrap_or(value(seed)),
    cell.load().map(|v| v[0])
);
shared!(
    AtomicU64,
    |cell, seed| cell
        .compare_exchange(0, seed, Ordering::Release, Ordering::Acquire)
        .err()
        .unwrap_or(seed),
    Some(cell.load(Ordering::Acquire)).filter(|&word| word != 0)
);
