//! Lets the models see which rare paths ran, and break the algorithm on purpose. In every other
//! build these functions are empty.

#![cfg_attr(not(univalent_harness), allow(unreachable_pub))]

/// A rare path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    /// A proposal lost its cell.
    LostCell,
    /// A proposal met a seal, and took its operation back.
    Withdrew,
    /// An operation was announced.
    Announced,
    /// A segment was opened with another handle's operation in it.
    HelpedAnother,
    /// An announced operation won a cell for itself.
    WonAfterAnnouncing,
    /// A replica became the snapshot.
    Published,
    /// A publisher lost to another, and took its replica back.
    LostPublication,
    /// A publisher had to clone the old snapshot, because somebody held it.
    ClonedHeldSnapshot,
    /// A handle found that the log had moved on without it.
    CutLoose,
    /// That happened to a publisher as it replayed the old snapshot forward.
    PublisherCutLoose,
    /// A handle cloned the snapshot.
    Restored,
    /// A segment that left the log was emptied for reuse.
    Recycled,
    /// A segment left the log while a handle held it, to be freed by the last holder.
    LeftToHolder,
    /// A loader was given the new node.
    Gift,
    /// A loader was given a node older than it needed.
    StaleGift,
    /// That happened twice in one load.
    SecondStaleGift,
    /// A loader was given a unit of the node that it was borrowing.
    BorrowCovered,
}

/// A bug that the models must be able to find.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// Segments are opened without the announced operations.
    NeverHelp,
    /// Announced operations are included without checking that they are still pending.
    HelpTwice,
    /// Nodes are replaced without a visit to the hazard slots.
    IgnoreHazards,
    /// A read stops at the end of its segment.
    ReadOneSegment,
    /// A read goes on until it finds the tail.
    ChaseTheTail,
}

#[cfg(not(univalent_harness))]
#[inline(always)]
pub(super) fn note(_: Event) {}

#[cfg(not(univalent_harness))]
#[inline(always)]
pub(super) fn injected(_: Fault) -> bool {
    false
}

#[cfg(not(univalent_harness))]
#[inline(always)]
pub(super) fn is_impatient() -> bool {
    false
}

#[cfg(univalent_harness)]
pub use recording::{BareRegister, inject, set_impatient, take_events};
#[cfg(univalent_harness)]
pub(super) use recording::{injected, is_impatient, note};

/// A checker runs all the threads of a model on one real thread.
#[cfg(univalent_harness)]
mod recording {
    use std::cell::{Cell, RefCell};
    use std::collections::BTreeSet;

    use std::sync::Arc;

    use super::{Event, Fault};
    use crate::universal::raw::counted::Unique;
    use crate::universal::raw::registers::{Hazard, Hazards, Registers};

    thread_local! {
        static EVENTS: RefCell<BTreeSet<Event>> = RefCell::default();
        static FAULT: Cell<Option<Fault>> = Cell::default();
        static IMPATIENT: Cell<bool> = Cell::default();
    }

    pub(in crate::universal) fn is_impatient() -> bool {
        IMPATIENT.get()
    }

    /// Makes operations announce at the first seal, so that short models reach the helping.
    pub fn set_impatient(impatient: bool) {
        IMPATIENT.set(impatient);
    }

    pub(in crate::universal) fn note(event: Event) {
        EVENTS.with_borrow_mut(|events| events.insert(event));
    }

    pub(in crate::universal) fn injected(fault: Fault) -> bool {
        FAULT.get() == Some(fault)
    }

    /// The events since the last call.
    pub fn take_events() -> BTreeSet<Event> {
        EVENTS.take()
    }

    /// Breaks the algorithm for the calling thread's models, or mends it.
    pub fn inject(fault: Option<Fault>) {
        FAULT.set(fault);
    }

    /// One thread's access to a register with no log around it.
    #[allow(missing_debug_implementations)]
    pub struct BareRegister<T>(Arc<Registers<T>>, Hazard);

    impl<T> BareRegister<T> {
        /// An empty register, for `threads` threads.
        pub fn share(threads: usize) -> Vec<Self> {
            let (family, hazards) = Hazards::new(threads);
            let register = Arc::new(Registers::new(1, &family));
            hazards.into_iter().map(|hazard| Self(Arc::clone(&register), hazard)).collect()
        }

        /// Tries once to make `value` the next version, and returns that version if it did.
        pub fn advance(&mut self, value: T) -> Option<u64> {
            let mut old = self.0.load(0, self.0.version_hint(0), &mut self.1);
            let mut new = Unique::new(value).share(old.as_ref().map_or(1, |old| old.version() + 1));
            self.0.replace(0, old.as_mut(), &mut new).then(|| new.version())
        }

        /// Shows `look` a value of version `at_least` or later, and returns its version.
        pub fn load(&mut self, at_least: u64, look: impl FnOnce(&T)) -> u64 {
            let node = self.0.load(0, at_least, &mut self.1);
            node.inspect(|node| look(node)).map_or(0, |node| node.version())
        }
    }
}
