//! Who takes part.

use std::fmt;

/// The name of a node: a number from 0 to n-1.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct NodeId(u16);

impl NodeId {
    /// The node with this number.
    #[must_use]
    pub const fn new(number: u16) -> Self {
        Self(number)
    }

    /// The number, for indexing.
    #[must_use]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// For a position that is known to lie within a cluster.
    #[inline]
    pub(crate) const fn at(index: usize) -> Self {
        debug_assert!(index <= u16::MAX as usize);
        Self(index as u16)
    }
}

impl From<u16> for NodeId {
    fn from(number: u16) -> Self {
        Self(number)
    }
}

impl fmt::Display for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "n{}", self.0)
    }
}

/// n nodes, of which at most f fail.
///
/// Whether a protocol tolerates that many is for its [`Bound`](super::Bound) to say.
///
/// ```
/// use univalent::node::{Cluster, NodeId};
///
/// let cluster = Cluster::new(4, 1)?;
/// assert_eq!(cluster.quorum(), 3);
/// assert_eq!(cluster.leader(5), NodeId::new(1));
/// # Ok::<(), univalent::node::ClusterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cluster {
    n: u16,
    f: u16,
}

impl Cluster {
    /// The largest n, and the largest f.
    pub const MAX_NODES: usize = u16::MAX as usize;

    /// A cluster of `n` nodes that is to survive `f` faulty ones.
    ///
    /// # Errors
    ///
    /// If `n` is zero, or either number exceeds [`MAX_NODES`](Self::MAX_NODES).
    pub fn new(n: usize, f: usize) -> Result<Self, ClusterError> {
        let most = Self::MAX_NODES;
        match (u16::try_from(n), u16::try_from(f)) {
            (Ok(n @ 1..), Ok(f)) => Ok(Self { n, f }),
            (Ok(1..), _) => Err(ClusterError::new(format!("f is at most {most}, not {f}"))),
            _ => Err(ClusterError::new(format!("a cluster has 1 to {most} nodes, not {n}"))),
        }
    }

    /// How many nodes there are.
    #[must_use]
    pub const fn n(self) -> usize {
        self.n as usize
    }

    /// How many may fail.
    #[must_use]
    pub const fn f(self) -> usize {
        self.f as usize
    }

    /// n - f, or zero: the most nodes that one can count on hearing from.
    #[must_use]
    pub const fn quorum(self) -> usize {
        self.n().saturating_sub(self.f())
    }

    /// Whether `node` is one of the n.
    #[must_use]
    pub const fn contains(self, node: NodeId) -> bool {
        node.0 < self.n
    }

    /// The nodes, in order.
    pub fn nodes(self) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + Clone {
        (0..self.n).map(NodeId)
    }

    /// Who leads `phase` when the nodes take turns from node 0 in phase 0.
    #[must_use]
    pub const fn leader(self, phase: u64) -> NodeId {
        NodeId((phase % self.n as u64) as u16)
    }
}

impl fmt::Display for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "n = {}, f = {}", self.n, self.f)
    }
}

/// A cluster that cannot exist, or on which a protocol cannot run at all.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClusterError(String);

impl ClusterError {
    /// An error whose message is `reason`, which should state the limit.
    pub fn new(reason: impl Into<String>) -> Self {
        Self(reason.into())
    }
}

impl fmt::Display for ClusterError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for ClusterError {}
