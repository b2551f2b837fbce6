//! Runners for message protocols.
