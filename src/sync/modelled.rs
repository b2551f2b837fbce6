//! The model-checked backend. Each item is described in `real.rs`.

#[cfg(univalent_harness)]
pub(super) use harness as checker;
#[cfg(not(univalent_harness))]
pub(super) use loom as checker;

pub(crate) use checker::cell::UnsafeCell;
pub(crate) use checker::sync::{Arc, atomic};

/// A checker's atomics have `with_mut` already.
pub(crate) trait WithMut {}

#[derive(Debug)]
pub(crate) struct LeakCheck(checker::alloc::Track<()>);

impl LeakCheck {
    pub(crate) fn new() -> Self {
        Self(checker::alloc::Track::new(()))
    }
}

macro_rules! const_fn {
    ($(#[$attribute:meta])* $visibility:vis const fn $($rest:tt)*) => {
        $(#[$attribute])* $visibility fn $($rest)*
    };
}
pub(crate) use const_fn;
