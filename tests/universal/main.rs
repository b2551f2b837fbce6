//! `Universal` on real threads, through its public API.

mod awkward;
mod basics;
mod linearizable;
mod panics;
mod stalls;
mod types;
