//! Tests of message_memory.
