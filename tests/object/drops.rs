//! Values that count their drops, for the other tests.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// How often each of `N` values was dropped.
pub(crate) struct Drops<const N: usize>([AtomicUsize; N]);

#[derive(Debug)]
pub(crate) struct Counted<'a> {
    pub(crate) id: usize,
    drops: &'a AtomicUsize,
    panics: bool,
}

impl<const N: usize> Drops<N> {
    pub(crate) fn new() -> Self {
        Self([const { AtomicUsize::new(0) }; N])
    }

    pub(crate) fn value(&self, id: usize) -> Counted<'_> {
        Counted { id, drops: &self.0[id], panics: false }
    }

    /// A value whose drop panics.
    pub(crate) fn bomb(&self, id: usize) -> Counted<'_> {
        Counted { id, drops: &self.0[id], panics: true }
    }

    pub(crate) fn counts(&self) -> [usize; N] {
        self.0.each_ref().map(|drops| drops.load(Relaxed))
    }
}

impl Drop for Counted<'_> {
    fn drop(&mut self) {
        self.drops.fetch_add(1, Relaxed);
        assert!(!self.panics, "this drop panics on purpose");
    }
}

#[track_caller]
pub(crate) fn assert_panics<R>(work: impl FnOnce() -> R) {
    assert!(catch_unwind(AssertUnwindSafe(work)).is_err(), "expected a panic");
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(256))]
pub(crate) struct OverAligned(pub(crate) u8);
