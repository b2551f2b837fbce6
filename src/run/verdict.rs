//! The one checker of consensus. It sees inputs, outputs and faults, and no protocol.

use std::fmt;

use super::Health;
use super::report::Record;
use crate::node::{NodeId, NodeSet, Validity};

/// Whether one property held in one run. It displays as `held`, or as what went wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Verdict {
    nodes: NodeSet,
    violation: Option<String>,
}

impl Verdict {
    /// Held if `nodes` is empty. Otherwise `describe` is given them in words, as in "nodes 1, 2".
    pub(crate) fn blaming(nodes: NodeSet, describe: impl FnOnce(&str) -> String) -> Self {
        let noun = if nodes.len() == 1 { "node" } else { "nodes" };
        let violation = (!nodes.is_empty()).then(|| describe(&format!("{noun} {nodes}")));
        Self { nodes, violation }
    }

    /// Whether the property held.
    #[must_use]
    pub const fn held(&self) -> bool {
        self.violation.is_none()
    }

    /// The nodes that show the violation: those that disagree, that decided what they may not, that
    /// are still waiting, or whose panics made more than f faulty.
    #[must_use]
    pub const fn nodes(&self) -> &NodeSet {
        &self.nodes
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.violation.as_deref().unwrap_or("held"))
    }
}

impl<O> Record<O> {
    fn correct(&self) -> impl Iterator<Item = (NodeId, &[O])> {
        let nodes = self.outputs.iter().zip(&self.health).enumerate();
        nodes
            .filter(|(_, (_, health))| health.is_correct())
            .map(|(node, (outputs, _))| (NodeId::at(node), outputs.as_slice()))
    }

    pub(super) fn agreement(&self) -> Verdict
    where
        O: PartialEq,
    {
        let mut decisions =
            self.correct().flat_map(|(node, outputs)| outputs.iter().map(move |it| (node, it)));
        let pair = decisions.next().and_then(|(first, decision)| {
            decisions.find(|(_, other)| *other != decision).map(|(second, _)| [first, second])
        });
        let nodes = pair.into_iter().flatten().collect();
        Verdict::blaming(nodes, |who| format!("{who} decided different values"))
    }

    pub(super) fn validity<I>(&self, validity: Validity<I, O>, inputs: &[I]) -> Verdict {
        let faulty = self.faulty();
        let is_allowed = |decision| validity.allows(decision, inputs, &faulty, self.lost > 0);
        let wrong = self.correct().filter(|(_, outputs)| !outputs.iter().all(is_allowed));
        let nodes = wrong.map(|(node, _)| node).collect();
        Verdict::blaming(nodes, |who| format!("{who} broke the rule that {validity}"))
    }

    pub(super) fn termination(&self) -> Verdict {
        let waiting = self.correct().filter(|(_, outputs)| outputs.is_empty());
        let nodes = waiting.map(|(node, _)| node).collect();
        self.waiting(nodes, "never decided")
    }

    /// The verdict on termination, where the correct `nodes` are still waiting. Panics that make
    /// more than f nodes faulty violate it too, or a protocol that always panics would pass.
    pub(super) fn waiting(&self, nodes: NodeSet, lack: &str) -> Verdict {
        let f = self.cluster.f();
        if !nodes.is_empty() || self.faulty().len() <= f {
            return Verdict::blaming(nodes, |who| match self.limit_reached {
                Some(limit) => {
                    format!("did not terminate: {who} {lack} within the limit on {limit}")
                }
                None => format!("did not terminate: {who} {lack}"),
            });
        }
        let panicked = |node: &NodeId| matches!(self.health[node.index()], Health::Panicked { .. });
        Verdict::blaming(self.cluster.nodes().filter(panicked).collect(), |who| {
            format!("did not terminate: {who} panicked, so more than f = {f} nodes failed")
        })
    }
}
