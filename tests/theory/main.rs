//! Tests of theory.
