//! The parts that layers build their messages from.

/// The message of a layer: its own, or one of the node inside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Layered<Own, Inner> {
    /// From the layer to its peer.
    Own(Own),
    /// From the node inside to its peer.
    Inner(Inner),
}

/// A value with the number of its round, its instance or its place in a sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Numbered<T> {
    number: u64,
    value: T,
}

impl<T> Numbered<T> {
    /// `value`, with `number`.
    #[must_use]
    pub const fn new(number: u64, value: T) -> Self {
        Self { number, value }
    }

    /// The number.
    #[must_use]
    pub const fn number(&self) -> u64 {
        self.number
    }

    /// The value.
    #[must_use]
    pub const fn value(&self) -> &T {
        &self.value
    }

    /// The value, without the number.
    #[must_use]
    pub fn into_value(self) -> T {
        self.value
    }
}
