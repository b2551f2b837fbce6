//! Runs message protocols, on threads or in a simulator, with faults.

pub mod event;
pub mod round;
