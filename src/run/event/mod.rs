//! Runs event-driven nodes.
