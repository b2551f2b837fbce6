//! The simulator's failure detector: any class, as unhelpful as the class allows.

use std::time::Duration;

use super::scheduler::Timing;
use crate::node::event::{Completeness, Detector};
use crate::node::{Cluster, NodeId, NodeSet};
use crate::run::rng::{Rng, Stream};

/// Until the run is stable, it changes its mind at random, about crashed nodes too. From then on it
/// makes every mistake that its class allows for ever, and reports a crash to as few as it may.
pub(super) struct Oracle {
    class: Detector,
    cluster: Cluster,
    timing: Timing,
    /// The nodes that will not fail come first, so that the first live one stays the same.
    trusted: Vec<NodeId>,
    witnesses: Vec<NodeId>,
    /// How likely a suspicion is before the run is stable, where the class leaves the choice.
    paranoia: f64,
    rng: Rng,
}

impl Oracle {
    pub(super) fn new(
        class: Detector,
        cluster: Cluster,
        doomed: &NodeSet,
        timing: Timing,
        seed: u64,
    ) -> Self {
        let mut rng = Rng::new(seed, Stream::Detector, []);
        let mut ranking = || {
            let mut nodes: Vec<_> = cluster.nodes().collect();
            nodes.rotate_left(rng.below(cluster.n() as u64) as usize);
            nodes.sort_by_key(|&node| doomed.contains(node));
            nodes
        };
        let (trusted, witnesses) = (ranking(), ranking());
        let paranoia = [0.25, 0.5, 0.75, 1.0][rng.below(4) as usize];
        Self { class, cluster, timing, trusted, witnesses, paranoia, rng }
    }

    /// How long until a node's detector next looks around.
    pub(super) fn pause(&mut self) -> Duration {
        self.timing.draw(4, &mut self.rng)
    }

    pub(super) fn is_stable(&self, now: Duration) -> bool {
        now >= self.timing.stable_from
    }

    pub(super) fn suspects(&mut self, asker: NodeId, now: Duration, stopped: &NodeSet) -> NodeSet {
        let first_live = |nodes: &[NodeId]| nodes.iter().copied().find(|&n| !stopped.contains(n));
        let (trusted, witness) = (first_live(&self.trusted), first_live(&self.witnesses));
        let (is_stable, accuracy) = (self.is_stable(now), self.class.accuracy());
        let must_be_complete =
            self.class.completeness() == Completeness::Strong || Some(asker) == witness;

        let mut is_suspect = |node: NodeId| {
            let is_live = !stopped.contains(node);
            let is_protected = is_live && (accuracy.protects_all() || Some(node) == trusted);
            match (is_stable, is_live) {
                (true, true) => !is_protected,
                (true, false) => must_be_complete,
                (false, _) if is_protected && accuracy.is_perpetual() => false,
                (false, _) => self.rng.chance(self.paranoia),
            }
        };
        self.cluster.nodes().filter(|&node| node != asker && is_suspect(node)).collect()
    }
}
