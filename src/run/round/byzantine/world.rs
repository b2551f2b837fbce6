//! Honest copies of the nodes that a strategy plays.

use super::Turn;
use crate::node::round::{Context, Effects, Inbox, Node, Outbox};
use crate::node::{NodeId, NodeSet};

/// One story that Byzantine nodes can tell: each of them running the protocol on the same input.
pub(super) struct World<N: Node> {
    input: N::Input,
    puppets: Vec<Puppet<N>>,
    /// This round's messages, by sender.
    outboxes: Vec<Outbox<N::Message>>,
}

struct Puppet<N: Node> {
    id: NodeId,
    node: N,
    effects: Effects<N::Message, N::Output>,
}

/// Whom the puppets of a world hear.
#[derive(Clone, Copy)]
pub(super) enum Hearing<'a> {
    /// Their own words, as if from everybody, so that nothing changes their mind.
    Echo,
    /// Each other, and these real nodes.
    Nodes(&'a NodeSet),
}

impl<N: Node<Input: Clone>> World<N> {
    pub(super) const fn new(input: N::Input) -> Self {
        Self { input, puppets: Vec::new(), outboxes: Vec::new() }
    }

    /// Takes the puppets through one round.
    pub(super) fn play(&mut self, turn: &mut Turn<'_, N>, hearing: Hearing<'_>) {
        let Self { input, puppets, outboxes } = self;
        let (cluster, round) = (turn.cluster(), turn.round());
        if outboxes.is_empty() {
            puppets.extend(turn.nodes().iter().map(|id| Puppet {
                id,
                node: turn.impersonate(id, input.clone()),
                effects: Effects::new(),
            }));
        }
        *outboxes = cluster.nodes().map(|_| Outbox::new()).collect();

        for Puppet { id, node, effects } in puppets.iter_mut() {
            let coins = &mut |sides| turn.roll(sides);
            node.send(&mut Context::new(cluster, *id, round, effects, coins));
            outboxes[id.index()] = effects.take_outbox();
        }
        puppets.retain_mut(|Puppet { id, node, effects }| {
            let hear = |from: NodeId| match hearing {
                Hearing::Echo => outboxes[id.index()].get(from),
                Hearing::Nodes(heard) if heard.contains(from) => turn.overhear(from, *id),
                Hearing::Nodes(_) => outboxes[from.index()].get(*id),
            };
            let by_sender: Vec<_> = cluster.nodes().map(hear).collect();
            if !effects.is_finished() {
                let coins = &mut |sides| turn.roll(sides);
                let context = &mut Context::new(cluster, *id, round, effects, coins);
                node.receive(Inbox::new(&by_sender), context);
            }
            drop(effects.drain_outputs());
            !effects.is_finished()
        });
    }

    /// What a puppet sent in the round just played.
    pub(super) fn message(&self, from: NodeId, to: NodeId) -> Option<&N::Message> {
        self.outboxes[from.index()].get(to)
    }
}
