//! The classic message protocols.
