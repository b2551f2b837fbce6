//! Proof by running.
