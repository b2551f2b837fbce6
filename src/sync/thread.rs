//! Threads, real or model-checked.
