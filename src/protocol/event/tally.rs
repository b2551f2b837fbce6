//! Counting binary votes.

use crate::node::{NodeId, NodeSet};

/// The first votes to arrive, one for each voter. `None` is an abstention.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Tally {
    voters: NodeSet,
    zeros: usize,
    ones: usize,
}

impl Tally {
    /// Counts the vote, unless there are `wanted` already or `voter` has voted.
    pub(super) fn add(&mut self, voter: NodeId, vote: Option<bool>, wanted: usize) {
        if !self.has(wanted) && self.voters.insert(voter) {
            self.zeros += usize::from(vote == Some(false));
            self.ones += usize::from(vote == Some(true));
        }
    }

    /// Whether `wanted` votes are in. It takes at least one, so that no node loops without a
    /// message.
    pub(super) fn has(&self, wanted: usize) -> bool {
        self.voters.len() >= wanted.max(1)
    }

    /// The more frequent bit, or 0 in a tie, and how many voted for it.
    pub(super) fn lead(&self) -> (bool, usize) {
        (self.ones > self.zeros, self.ones.max(self.zeros))
    }
}
