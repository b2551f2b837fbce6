//! Any sequential type, made wait-free.
