//! Asynchronous consensus and failure detectors.
