//! The handles, options and errors of [`Universal`](crate::Universal), which makes any
//! [`Sequential`](crate::Sequential) type wait-free.

// `docs/universal.md` has the algorithm and why it is right. In the code, `log` is what the handles
// share, `seat` is what each does with it, and `raw` has all of the `unsafe`.

mod error;
mod handle;
mod log;
pub(crate) mod object;
mod options;
mod poison;
#[cfg(not(univalent_harness))]
mod probe;
#[cfg(univalent_harness)]
pub mod probe;
mod raw;
mod replica;
mod seat;
pub(crate) mod sequential;

pub use self::error::HandleError;
pub use self::handle::Handle;
pub use self::options::Options;
