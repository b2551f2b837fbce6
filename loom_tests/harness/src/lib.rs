//! Runs one model under loom and shuttle, counting steps and halting threads.
//!
//! The modules `alloc`, `cell`, `sync` and `thread` mirror loom's, so that the library's seam can
//! point at either. Each type asks, when it is created, which checker is running. Outside a
//! [`Search`] they are the standard types with a step counter.
//!
//! Neither checker is enough alone. loom explores weak orderings but skips some schedules in
//! which a thread loads an atomic and then writes it. shuttle visits every schedule but treats
//! every ordering as `SeqCst`. [`check`] runs both.

#![allow(
    clippy::missing_errors_doc,
    clippy::missing_panics_doc,
    reason = "a panic is how a model fails, and the errors are those of the mirrored API"
)]

pub mod alloc;
mod atomic;
mod blocking;
pub mod cell;
mod ledger;
mod race;
mod scheduler;
mod search;
mod steps;
pub mod thread;
mod weaken;

/// Stands in for `loom::sync`.
pub mod sync {
    pub use crate::blocking::{Arc, Condvar, Mutex, MutexGuard};

    /// Stands in for `loom::sync::atomic`.
    pub mod atomic {
        pub use crate::atomic::{
            AtomicBool, AtomicPtr, AtomicU8, AtomicU32, AtomicU64, AtomicUsize, fence,
        };
        pub use std::sync::atomic::Ordering;
    }
}

pub use ledger::{Ledger, Payload};
pub use race::{Halt, race};
pub use search::{Explored, Search, check, check_bounded};
pub use steps::{Steps, count_steps, interrupted};
