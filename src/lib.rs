//! Agreement between threads that never wait for each other.

#![cfg_attr(not(feature = "std"), no_std)]

#[cfg(feature = "alloc")]
extern crate alloc;

#[cfg(feature = "ipc")]
pub mod ipc;
#[cfg(feature = "message")]
pub mod node;
#[cfg(feature = "message")]
pub mod protocol;
#[cfg(feature = "message")]
pub mod run;
mod sync;
#[cfg(feature = "theory")]
pub mod theory;
#[cfg(feature = "std")]
pub mod universal;
