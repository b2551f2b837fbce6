//! Agreement between threads that never wait for each other.

#![cfg_attr(not(feature = "std"), no_std)]

#[cfg(feature = "alloc")]
extern crate alloc;

#[cfg(feature = "ipc")]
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
pub use universal::{Sequential, Universal};

/// What [`Seats`] hands out.
pub mod seat {
    pub use crate::object::seats::Seat;
    #[cfg(feature = "alloc")]
    pub use crate::object::seats::owned::{Decided, OwnedSeat};
}
