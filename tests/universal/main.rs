//! Tests of universal.
