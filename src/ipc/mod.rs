//! Consensus between processes, through a memory-mapped file and with no server.
//!
//! A [`ConsensusFile`] holds numbered slots, each one consensus instance. Nobody takes a lock, so
//! a process that is killed or stopped at any instruction, even while it creates the file, holds
//! up nobody and leaves nothing to repair.
//!
//! ```
//! use univalent::ipc::ConsensusFile;
//!
//! # let directory = tempfile::tempdir()?;
//! # let path = directory.path().join("jobs.bin");
//! let jobs = ConsensusFile::open(path)?;
//! let me = std::process::id().to_string();
//! if jobs.propose(7, me.as_bytes())? == me.as_bytes() {
//!     jobs.sync()?; // The claim now survives a power cut.
//!     println!("job 7 is mine");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Limits
//!
//! Whatever bytes the file holds, each call returns a value or an [`Error`]. But as with any
//! mapped file, the system raises `SIGBUS` if somebody truncates the file while it is open, or if
//! the disk fails. The file must be on a local file system: machines that map it over a network
//! share no memory, and can disagree.
//!
//! This module exists only on a 64-bit little-endian Unix. `docs/ipc.md` gives the file
//! format in full.

mod disk;
mod error;
mod file;
mod header;
mod layout;
mod mapping;
#[cfg(univalent_harness)]
pub mod model;
mod open;
mod record;
mod slots;

pub use error::{Error, ErrorKind};
pub use file::{ConsensusFile, Options};
