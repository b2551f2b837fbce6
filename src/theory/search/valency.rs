//! Which decisions are still possible.

use std::fmt;

use crate::theory::Value;

/// The decisions that have been made in a state, or can be made from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Valency {
    /// None: no continuation ever decides.
    Nullvalent,
    /// Only this one: the outcome is fixed, whether or not anybody knows it yet.
    Univalent(Value),
    /// Two or more.
    Bivalent,
}

impl Valency {
    pub(crate) fn of(decisions: impl IntoIterator<Item = Value>) -> Self {
        decisions.into_iter().map(Self::Univalent).fold(Self::Nullvalent, Self::or)
    }

    /// The decisions of either.
    #[inline]
    pub(crate) fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Nullvalent, either) | (either, Self::Nullvalent) => either,
            _ if self == other => self,
            _ => Self::Bivalent,
        }
    }
}

/// `nullvalent`, `0-valent` or `bivalent`.
impl fmt::Display for Valency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nullvalent => f.pad("nullvalent"),
            Self::Univalent(value) => f.pad(&format!("{value}-valent")),
            Self::Bivalent => f.pad("bivalent"),
        }
    }
}
