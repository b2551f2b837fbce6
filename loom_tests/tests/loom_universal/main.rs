//! `Universal`, with segments of one or two operations and a log of 4 to 16 segments, so that every
//! rare path is a few operations away.
//!
//! Every execution is judged in full: see `history`. Each model also names the rare paths that it
//! must have reached, so that none can pass by missing them.

mod adversary;
mod history;
mod quarantine;
mod races;
mod register;
mod scenario;
