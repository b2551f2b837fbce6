//! Nodes that are driven by events.
