//! The event-driven protocols.

use super::Protocol;

/// Command lines for the tour, each with whether every property should hold.
pub(super) const TOUR: &[(&str, bool)] = &[];

pub(super) fn protocols() -> Vec<Protocol> {
    Vec::new()
}
