//! Consensus in lock-step rounds.
