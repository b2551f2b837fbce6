//! Consensus between processes.
