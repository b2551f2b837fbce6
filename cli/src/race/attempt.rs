//! Shared-memory protocols from `theory`, as contestants.

use super::Contestant;

pub(super) fn contestants() -> Vec<Contestant> {
    Vec::new()
}
