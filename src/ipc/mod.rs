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
//! The feature `ipc` compiles only for a 64-bit little-endian Unix. `docs/ipc.md` gives the file
//! format in full.

// Counters are added to in place, so the machine's byte order must be the file's. And only on
// 64-bit targets may a 64-bit atomic be loaded from a read-only mapping.
#[cfg(not(all(unix, target_pointer_width = "64", target_endian = "little")))]
compile_error!("the `ipc` feature of univalent needs a 64-bit little-endian Unix target");

mod error;
mod header;
mod layout;
#[cfg(univalent_harness)]
pub mod model;
mod record;
mod slots;

#[cfg(unix)]
mod disk;
#[cfg(unix)]
mod file;
#[cfg(unix)]
mod mapping;
#[cfg(unix)]
mod open;

pub use error::{Error, ErrorKind};
#[cfg(unix)]
pub use file::{ConsensusFile, Options};
