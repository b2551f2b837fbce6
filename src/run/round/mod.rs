//! Runs nodes in lock-step rounds.
