//! `ConsensusFile`, on real files and with real processes.

#![cfg(all(unix, target_pointer_width = "64", target_endian = "little"))]

mod creation;
mod damage;
mod deciding;
mod format;
mod processes;
mod support;
