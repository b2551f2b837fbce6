//! A thread's way into a `Universal`.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::HandleError;
use super::object::Shared;
use super::seat::Seat;
use crate::Sequential;
use crate::sync::Arc;

const HAS_SEAT: &str = "a handle keeps its seat until it is dropped";

/// One thread's access to a [`Universal`](crate::Universal), with its own copy of the state.
///
/// A handle is owned: it can move to another thread, and outlive the `Universal` that it came from.
/// One that is idle, leaked or stalled holds up nobody, and keeps no more than a few copies of the
/// state and a few segments of the log alive.
///
/// Dropping it takes two atomic steps. Its copy of the state stays with the object, so that the
/// next handle starts without a clone. The last handle or `Universal` to go frees everything.
///
/// The step bounds below are for `n` handles and a log of `W` segments of `K` operations; see
/// [`Universal`](crate::Universal#progress).
pub struct Handle<S: Sequential> {
    seat: Option<Box<Seat<S>>>,
    shared: Arc<Shared<S>>,
}

impl<S: Sequential<Op: Clone, Output: Clone>> Handle<S> {
    pub(super) fn new(shared: &Arc<Shared<S>>) -> Result<Self, HandleError> {
        let mut handle = Self { seat: shared.seats.take(), shared: Arc::clone(shared) };
        // Checked second, so that a seat left half-changed by a panic is never used.
        if shared.poison.is_set() {
            return Err(HandleError::Poisoned);
        }
        let max_handles = shared.log.shape.handles;
        let seat = handle.seat.as_mut().ok_or(HandleError::Exhausted { max_handles })?;
        shared.poison.set_on_panic(|| seat.occupy(&shared.log));
        Ok(handle)
    }

    /// Applies `op` to the shared state, at one instant between the call and the return.
    ///
    /// Wait-free: at most `(3W + 12)(4K + 64n)` atomic steps. A handle that is up to date and
    /// meets no contention takes two loads and two compare-and-swaps.
    ///
    /// The log keeps `op` at least until it has wrapped around. A bounded number of operations and
    /// outputs stay for as long as the object does, so do not rely on when, or by which thread, one
    /// is dropped.
    ///
    /// # Panics
    ///
    /// If the object is [poisoned](crate::Universal#panics-and-poisoning), or becomes so here.
    ///
    /// # Examples
    ///
    /// ```
    /// # use univalent::{Sequential, Universal};
    /// # #[derive(Clone)]
    /// # struct Counter(u64);
    /// # impl Sequential for Counter {
    /// #     type Op = u64;
    /// #     type Output = u64;
    /// #     fn apply(&mut self, add: &u64) -> u64 { self.0 += add; self.0 }
    /// # }
    /// let counter = Universal::new(Counter(0), 2);
    /// let (mut a, mut b) = (counter.handle()?, counter.handle()?);
    /// assert_eq!(a.apply(5), 5);
    /// assert_eq!(b.apply(2), 7);
    /// # Ok::<(), univalent::universal::HandleError>(())
    /// ```
    #[inline]
    #[track_caller]
    pub fn apply(&mut self, op: S::Op) -> S::Output {
        let (seat, shared) = (self.seat.as_mut().expect(HAS_SEAT), &*self.shared);
        shared.poison.guard(|| seat.apply(op, &shared.log))
    }

    /// Calls `look` on the state as it was at one instant during the call. It has every update
    /// that finished before the call began.
    ///
    /// Wait-free: at most `(W + 4)(K + 8n)` atomic steps. A handle that is up to date takes one
    /// load of the log and one of the poison flag, and writes nothing. `look` runs once, on this
    /// handle's own copy, so it may take as long as it likes, or panic, without troubling anyone.
    ///
    /// # Panics
    ///
    /// If the object is [poisoned](crate::Universal#panics-and-poisoning), or becomes so here.
    ///
    /// # Examples
    ///
    /// ```
    /// # use univalent::{Sequential, Universal};
    /// # #[derive(Clone)]
    /// # struct Counter(u64);
    /// # impl Sequential for Counter {
    /// #     type Op = u64;
    /// #     type Output = u64;
    /// #     fn apply(&mut self, add: &u64) -> u64 { self.0 += add; self.0 }
    /// # }
    /// let counter = Universal::new(Counter(0), 2);
    /// let (mut writer, mut reader) = (counter.handle()?, counter.handle()?);
    /// writer.apply(5);
    /// assert_eq!(reader.read(|counter| counter.0), 5);
    /// # Ok::<(), univalent::universal::HandleError>(())
    /// ```
    #[inline]
    #[track_caller]
    pub fn read<R>(&mut self, look: impl FnOnce(&S) -> R) -> R {
        let seat = self.seat.as_ref().filter(|_| !self.shared.poison.is_set());
        look(match seat.and_then(|seat| seat.state_if_current()) {
            Some(state) => state,
            None => self.catch_up(),
        })
    }

    #[cold]
    #[track_caller]
    fn catch_up(&mut self) -> &S {
        let (seat, shared) = (self.seat.as_mut().expect(HAS_SEAT), &*self.shared);
        shared.poison.guard(|| seat.catch_up(&shared.log));
        seat.state()
    }
}

impl<S: Sequential> Drop for Handle<S> {
    fn drop(&mut self) {
        if let Some(seat) = self.seat.take() {
            self.shared.seats.put_back(seat.index(), seat);
        }
    }
}

impl<S: Sequential> fmt::Debug for Handle<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shared.describe("Handle", f)
    }
}

// As for a mutex, poisoning keeps a half-changed state from being seen.
impl<S: Sequential> UnwindSafe for Handle<S> {}
impl<S: Sequential> RefUnwindSafe for Handle<S> {}
