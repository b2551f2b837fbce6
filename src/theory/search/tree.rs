//! The states that a search has reached, and how it first reached each.

use std::iter;

use super::intern::Numbering;
use super::{Edge, Id, Search};
use crate::theory::Error;

/// States as rows of interned parts, numbered from the root, which is 0.
///
/// Expanding them in the order of their numbers is a breadth-first search, and then
/// [`path`](Self::path) is a shortest one.
#[derive(Clone, Debug)]
pub(crate) struct Tree {
    width: usize,
    rows: Vec<Id>,
    numbering: Numbering,
    /// For each state, the edge back to its parent.
    parents: Vec<Edge>,
}

impl Tree {
    pub(crate) const ROOT: Id = 0;

    pub(crate) fn new(root: &[Id], search: &mut Search<'_>) -> Result<Self, Error> {
        let (rows, parents) = (Vec::new(), Vec::new());
        let mut tree = Self { width: root.len(), rows, numbering: Numbering::default(), parents };
        tree.reach(root, Edge { to: Self::ROOT, label: 0 }, search)?;
        Ok(tree)
    }

    pub(crate) fn len(&self) -> Id {
        self.parents.len() as Id
    }

    #[inline]
    pub(crate) fn row(&self, state: Id) -> &[Id] {
        &self.rows[state as usize * self.width..][..self.width]
    }

    /// The number of the state `row`. A new one gets `parent`, and counts towards the limit.
    ///
    /// After an error the tree can be read, but must not grow.
    #[inline]
    pub(crate) fn reach(
        &mut self,
        row: &[Id],
        parent: Edge,
        search: &mut Search<'_>,
    ) -> Result<Id, Error> {
        // Rows are short, and this spares a call of `memcmp`.
        let differs = |known: &[Id]| known.iter().zip(row).fold(0, |bits, (a, b)| bits | (a ^ b));
        let is_row = |id: Id| differs(&self.rows[id as usize * self.width..][..self.width]) == 0;
        self.numbering.number(row, is_row).or_else(|new| {
            search.visit()?;
            self.rows.extend_from_slice(row);
            self.parents.push(parent);
            Ok(new)
        })
    }

    /// The edges from the root to `state`.
    pub(crate) fn path(&self, mut state: Id) -> Vec<Edge> {
        let mut path = Vec::from_iter(iter::from_fn(|| {
            let (to, parent) = (state, self.parents[state as usize]);
            state = parent.to;
            (to != Self::ROOT).then_some(Edge { to, label: parent.label })
        }));
        path.reverse();
        path
    }
}
