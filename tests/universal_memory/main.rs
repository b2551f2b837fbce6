//! Tests of universal_memory.
