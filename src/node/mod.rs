//! The traits that a message protocol implements.
