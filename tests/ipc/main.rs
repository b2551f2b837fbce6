//! `ConsensusFile`, on real files and with real processes.

mod creation;
mod damage;
mod deciding;
mod format;
mod processes;
mod support;
