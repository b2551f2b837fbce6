//! The event-driven protocols, their runners and the group service, through the public API.

mod checkers;
mod coins;
mod detectors;
mod driver;
// Sweeping dozens of protocols through the runners without it takes minutes to compile.
#[allow(dead_code, reason = "the command line uses the rest")]
#[path = "../../cli/src/run/erased.rs"]
mod erased;
mod exhaustive;
mod group;
mod model;
mod runners;
mod support;
mod sweeps;
mod textbook;
mod transport;
mod traps;
