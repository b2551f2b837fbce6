//! Channels, real or model-checked.
