//! One-shot consensus objects.
//!
//! Each makes the same promise, from which its orderings follow: whatever the winner did before
//! proposing happens before the return of any call that yields its value. So the step that wins is
//! a release, and every step that can learn of the winner is an acquire.

mod arbiter;
#[cfg(feature = "alloc")]
pub(crate) mod consensus;
pub mod primitive;
pub(crate) mod seats;
#[cfg(target_has_atomic = "64")]
pub(crate) mod word;

#[cfg(any(feature = "alloc", target_has_atomic = "64"))]
fn fmt_decision(
    f: &mut core::fmt::Formatter<'_>,
    object: &str,
    decision: Option<impl core::fmt::Debug>,
) -> core::fmt::Result {
    match decision {
        Some(value) => f.debug_tuple(object).field(&value).finish(),
        None => write!(f, "{object}(<undecided>)"),
    }
}
