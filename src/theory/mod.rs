//! The impossibility results, as programs that you can run on your own protocol.
//!
//! | module | answers |
//! |---|---|
//! | [`shared`] | Is this shared-memory protocol correct in every interleaving? |
//! | [`attempt`] | The classic protocols to ask that of: some fail, some work. |
//! | [`family`] | How many threads can agree with these operations? |
//!
//! ```
//! use univalent::theory::attempt::ReadThenWrite;
//! use univalent::theory::shared::{Verdict, explore};
//!
//! let found = explore(&ReadThenWrite, &[0, 1])?;
//! assert_eq!(found.verdict(), Verdict::Disagreement);
//! println!("{}", found.counterexample().unwrap());
//! # Ok::<(), univalent::theory::Error>(())
//! ```
//!
//! The tools compute on the calling thread, and a [`Search`] bounds how far they go.

pub mod attempt;
mod error;
pub mod family;
mod search;
pub mod shared;

pub use error::{Error, ErrorKind};
pub use search::{Search, Valency};

/// An input, a decision, or what a cell holds. It fits in an atomic word with room for a tag.
pub type Value = u32;
