//! One copy of the state, with what it must remember of announced operations.

use super::raw::cells::{Cells, Decision};
use crate::Sequential;

/// The label of a cell whose operation was never announced.
pub(super) const UNANNOUNCED: u32 = 0;

/// The label of a cell that `seat`'s announced operation won for itself.
pub(super) fn announced_by(seat: usize) -> u32 {
    seat as u32 + 1
}

/// The fate of one seat's announcements.
#[derive(Clone)]
struct Receipt<O> {
    /// How many have been applied. A seat numbers its announcements from 1.
    applied: u64,
    /// The output of the last that a helper placed. Kept here, it outlives its log entry.
    output: Option<O>,
}

/// Where a replay of one segment ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    /// At an undecided cell: the end of the whole log.
    Tail,
    Seal,
}

/// Aligned so that two threads' replicas never share a cache line.
#[repr(align(128))]
pub(super) struct Replica<S: Sequential> {
    pub(super) state: S,
    receipts: Box<[Receipt<S::Output>]>,
}

impl<S: Sequential<Output: Clone>> Clone for Replica<S> {
    fn clone(&self) -> Self {
        Self { state: self.state.clone(), receipts: self.receipts.clone() }
    }
}

impl<S: Sequential> Replica<S> {
    pub(super) fn new(state: S, seats: usize) -> Self {
        Self { state, receipts: (0..seats).map(|_| Receipt { applied: 0, output: None }).collect() }
    }

    /// Applies the operation in a cell.
    #[inline]
    pub(super) fn apply(&mut self, op: &S::Op, label: u32) -> S::Output {
        if label != UNANNOUNCED {
            self.receipts[label as usize - 1].applied += 1;
        }
        self.state.apply(op)
    }

    /// Applies an operation that a helper placed, and keeps the output for its owner.
    pub(super) fn apply_for(&mut self, seat: usize, op: &S::Op) {
        self.receipts[seat].output = Some(self.apply(op, announced_by(seat)));
    }

    /// Applies the decided cells from `offset` on, and moves `offset` past them.
    #[inline]
    pub(super) fn replay(&mut self, cells: &Cells<S::Op>, offset: &mut usize) -> Stop {
        loop {
            match cells.get(*offset) {
                Decision::Undecided => return Stop::Tail,
                Decision::Sealed => return Stop::Seal,
                Decision::Value { value, label } => drop(self.apply(value, label)),
            }
            *offset += 1;
        }
    }

    pub(super) fn has_applied(&self, seat: usize, ticket: u64) -> bool {
        self.receipts[seat].applied >= ticket
    }

    /// Only the owner needs an output, and only once, so this leaves the replica fit to publish.
    pub(super) fn take_output(&mut self, seat: usize) -> S::Output {
        self.receipts[seat].output.take().expect("a helped operation leaves its output")
    }
}
