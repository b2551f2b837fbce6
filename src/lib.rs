//! Agreement between threads that never wait for each other.

#![cfg_attr(not(feature = "std"), no_std)]
// `cargo test --lib` and `--doc` also visit the models' build of this source, which has neither.
#![cfg(not(all(univalent_harness, any(test, doctest))))]

#[cfg(feature = "alloc")]
extern crate alloc;

// Counters are added to in place, so the machine's byte order must be the file's. And only on
// 64-bit targets may a 64-bit atomic be loaded from a read-only mapping.
#[cfg(all(feature = "ipc", unix, target_pointer_width = "64", target_endian = "little"))]
pub mod ipc;
#[cfg(feature = "message")]
pub mod node;
mod object;
#[cfg(feature = "message")]
pub mod protocol;
#[cfg(feature = "message")]
pub mod run;
mod sync;
#[cfg(feature = "theory")]
pub mod theory;
#[cfg(all(feature = "std", target_has_atomic = "64"))]
pub mod universal;

#[cfg(feature = "alloc")]
pub use object::consensus::Consensus;
pub use object::primitive;
pub use object::seats::Seats;
#[cfg(target_has_atomic = "64")]
pub use object::word::{Word, WordConsensus};
#[cfg(all(feature = "std", target_has_atomic = "64"))]
pub use universal::{object::Universal, sequential::Sequential};

/// What [`Seats`] hands out.
pub mod seat {
    pub use crate::object::seats::Seat;
    #[cfg(feature = "alloc")]
    pub use crate::object::seats::owned::{Decided, OwnedSeat};
}
