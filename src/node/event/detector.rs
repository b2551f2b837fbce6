//! The eight classes of failure detector.

use std::fmt;

/// Who comes to suspect a crashed node for good.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Completeness {
    /// Every correct node.
    Strong,
    /// Some correct node.
    Weak,
}

/// Who is safe from false suspicion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Accuracy {
    /// No node is suspected before it crashes.
    Strong,
    /// Some correct node is never suspected.
    Weak,
    /// From some time on, no correct node is suspected.
    EventuallyStrong,
    /// From some time on, some correct node is not suspected.
    EventuallyWeak,
}

impl Accuracy {
    /// Whether it holds from the start.
    pub(crate) const fn is_perpetual(self) -> bool {
        matches!(self, Self::Strong | Self::Weak)
    }

    /// Whether it protects every correct node, and not only one.
    pub(crate) const fn protects_all(self) -> bool {
        matches!(self, Self::Strong | Self::EventuallyStrong)
    }
}

/// A class of failure detector: what [`Context::suspects`](super::Context::suspects) promises.
///
/// ```
/// use univalent::node::event::Detector;
///
/// assert!(Detector::PERFECT.implies(Detector::EVENTUALLY_STRONG));
/// assert!(!Detector::EVENTUALLY_PERFECT.implies(Detector::STRONG));
/// assert_eq!(Detector::EVENTUALLY_STRONG.to_string(), "eventually strong");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Detector {
    completeness: Completeness,
    accuracy: Accuracy,
}

impl Detector {
    /// P: strongly complete, strongly accurate.
    pub const PERFECT: Self = Self::new(Completeness::Strong, Accuracy::Strong);
    /// S: strongly complete, weakly accurate.
    pub const STRONG: Self = Self::new(Completeness::Strong, Accuracy::Weak);
    /// ◇P: strongly complete, eventually strongly accurate.
    pub const EVENTUALLY_PERFECT: Self =
        Self::new(Completeness::Strong, Accuracy::EventuallyStrong);
    /// ◇S: strongly complete, eventually weakly accurate.
    pub const EVENTUALLY_STRONG: Self = Self::new(Completeness::Strong, Accuracy::EventuallyWeak);

    /// Every class.
    pub const ALL: &'static [Self] = &[
        Self::PERFECT,
        Self::STRONG,
        Self::EVENTUALLY_PERFECT,
        Self::EVENTUALLY_STRONG,
        Self::new(Completeness::Weak, Accuracy::Strong),
        Self::new(Completeness::Weak, Accuracy::Weak),
        Self::new(Completeness::Weak, Accuracy::EventuallyStrong),
        Self::new(Completeness::Weak, Accuracy::EventuallyWeak),
    ];

    /// The class with these two properties. The weakly complete ones are called quasi-perfect,
    /// weak, eventually quasi-perfect and eventually weak.
    #[must_use]
    pub const fn new(completeness: Completeness, accuracy: Accuracy) -> Self {
        Self { completeness, accuracy }
    }

    /// Who comes to suspect a crashed node.
    #[must_use]
    pub const fn completeness(self) -> Completeness {
        self.completeness
    }

    /// Who is safe from false suspicion.
    #[must_use]
    pub const fn accuracy(self) -> Accuracy {
        self.accuracy
    }

    /// Whether every detector of this class is also of the class `other`.
    #[must_use]
    pub fn implies(self, other: Self) -> bool {
        (self.completeness == Completeness::Strong || other.completeness == Completeness::Weak)
            && (self.accuracy.is_perpetual() || !other.accuracy.is_perpetual())
            && (self.accuracy.protects_all() || !other.accuracy.protects_all())
    }
}

/// The name of the class, as in `eventually strong`.
impl fmt::Display for Detector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let when = if self.accuracy.is_perpetual() { "" } else { "eventually " };
        let name = match (self.completeness, self.accuracy.protects_all()) {
            (Completeness::Strong, true) => "perfect",
            (Completeness::Strong, false) => "strong",
            (Completeness::Weak, true) => "quasi-perfect",
            (Completeness::Weak, false) => "weak",
        };
        f.pad(&format!("{when}{name}"))
    }
}
