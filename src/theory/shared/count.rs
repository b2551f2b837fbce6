//! Numbers of interleavings, which outgrow any integer.

use std::fmt;

/// How many interleavings there are. Larger counts compare greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Count {
    /// Just so many.
    Exactly(u128),
    /// Finitely many, but more than a `u128` holds.
    Overflow,
    /// Infinitely many, because of a cycle.
    Infinite,
}

impl Count {
    pub(super) const ZERO: Self = Self::Exactly(0);

    /// The number, if it is known exactly.
    #[must_use]
    pub const fn exact(self) -> Option<u128> {
        match self {
            Self::Exactly(count) => Some(count),
            Self::Overflow | Self::Infinite => None,
        }
    }

    pub(super) fn plus(self, other: Self) -> Self {
        match (self, other) {
            (Self::Exactly(a), Self::Exactly(b)) => {
                a.checked_add(b).map_or(Self::Overflow, Self::Exactly)
            }
            _ => self.max(other),
        }
    }
}

/// The number, `at least 2^128` or `infinitely many`.
impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exactly(count) => count.fmt(f),
            Self::Overflow => f.pad("at least 2^128"),
            Self::Infinite => f.pad("infinitely many"),
        }
    }
}
