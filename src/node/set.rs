//! Sets of nodes.

use std::{fmt, iter};

use super::NodeId;

const WORD: usize = u64::BITS as usize;

/// A set of nodes, a bit for each. It allocates only to hold a node beyond the first 64.
///
/// ```
/// use univalent::node::{NodeId, NodeSet};
///
/// let mut heard = NodeSet::from([0, 2]);
/// assert!(!heard.insert(NodeId::new(2)));
/// assert_eq!(heard.len(), 2);
/// ```
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeSet {
    first: u64,
    /// Never ends in zero, so that equal sets compare and hash alike.
    rest: Vec<u64>,
}

impl NodeSet {
    /// The empty set.
    #[must_use]
    pub const fn new() -> Self {
        Self { first: 0, rest: Vec::new() }
    }

    /// Adds `node`, and says whether it is new.
    #[inline]
    pub fn insert(&mut self, node: NodeId) -> bool {
        let word = match node.index() / WORD {
            0 => &mut self.first,
            position => {
                self.rest.resize(self.rest.len().max(position), 0);
                &mut self.rest[position - 1]
            }
        };
        let is_new = *word & bit(node) == 0;
        *word |= bit(node);
        is_new
    }

    /// Removes `node`, and says whether it was there.
    pub fn remove(&mut self, node: NodeId) -> bool {
        if !self.contains(node) {
            return false;
        }
        match node.index() / WORD {
            0 => self.first &= !bit(node),
            position => self.rest[position - 1] &= !bit(node),
        }
        while self.rest.last() == Some(&0) {
            self.rest.pop();
        }
        true
    }

    /// Whether `node` is in the set.
    #[inline]
    #[must_use]
    pub fn contains(&self, node: NodeId) -> bool {
        self.word(node.index() / WORD) & bit(node) != 0
    }

    /// How many nodes it holds.
    #[inline]
    #[must_use]
    pub fn len(&self) -> usize {
        self.words().map(|word| word.count_ones() as usize).sum()
    }

    /// Whether it holds none.
    #[inline]
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.first == 0 && self.rest.is_empty()
    }

    /// Whether `other` holds every node of this set.
    #[must_use]
    pub fn is_subset(&self, other: &Self) -> bool {
        self.words().enumerate().all(|(position, word)| word & !other.word(position) == 0)
    }

    /// The nodes, in order.
    pub fn iter(&self) -> impl Iterator<Item = NodeId> + Clone {
        self.words().enumerate().flat_map(|(position, mut word)| {
            iter::from_fn(move || {
                let lowest = word.trailing_zeros() as usize;
                word &= word.checked_sub(1)?;
                Some(NodeId::at(position * WORD + lowest))
            })
        })
    }

    #[inline]
    fn word(&self, position: usize) -> u64 {
        match position {
            0 => self.first,
            _ => self.rest.get(position - 1).copied().unwrap_or(0),
        }
    }

    fn words(&self) -> impl Iterator<Item = u64> + Clone {
        iter::once(self.first).chain(self.rest.iter().copied())
    }
}

#[inline]
fn bit(node: NodeId) -> u64 {
    1 << (node.index() % WORD)
}

impl Extend<NodeId> for NodeSet {
    fn extend<I: IntoIterator<Item = NodeId>>(&mut self, nodes: I) {
        for node in nodes {
            self.insert(node);
        }
    }
}

impl FromIterator<NodeId> for NodeSet {
    fn from_iter<I: IntoIterator<Item = NodeId>>(nodes: I) -> Self {
        let mut set = Self::new();
        set.extend(nodes);
        set
    }
}

impl<const N: usize> From<[u16; N]> for NodeSet {
    fn from(numbers: [u16; N]) -> Self {
        numbers.into_iter().map(NodeId::new).collect()
    }
}

impl fmt::Debug for NodeSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}

/// The numbers, as in `0, 2, 3`.
impl fmt::Display for NodeSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let separators = iter::once("").chain(iter::repeat(", "));
        separators.zip(self.iter()).try_for_each(|(before, node)| write!(f, "{before}{node}"))
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for NodeSet {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // Some formats need the length first, which `iter` does not know.
        self.iter().collect::<Vec<_>>().serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for NodeSet {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::<NodeId>::deserialize(deserializer).map(Self::from_iter)
    }
}
