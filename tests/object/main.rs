//! The consensus objects, through the public API.

#[path = "../support/allocator.rs"]
mod allocator;
mod consensus;
mod drops;
#[path = "../support/queue_consensus.rs"]
mod queue_consensus;
mod seats;
mod sequential;
mod stress;
mod word;
