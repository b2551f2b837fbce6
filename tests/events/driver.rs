//! A transport of the tests' own, which knows only the public traits.

#![allow(dead_code, reason = "each binary uses a different part")]

use std::collections::VecDeque;

use univalent::node::event::{Context, Effects, Node, Notice};
use univalent::node::{Cluster, NodeId, NodeSet};

pub(crate) struct Driver<N: Node> {
    pub(crate) cluster: Cluster,
    /// Sender, receiver and message.
    pub(crate) queue: VecDeque<(NodeId, NodeId, N::Message)>,
    pub(crate) timers: Vec<(NodeId, N::Message)>,
    pub(crate) outputs: Vec<Vec<N::Output>>,
    pub(crate) nodes: Vec<N>,
    /// Given a node and a number of sides.
    pub(crate) coins: Box<dyn FnMut(NodeId, u32) -> u32>,
    crashed: NodeSet,
    effects: Effects<N::Message, N::Output>,
}

impl<N: Node + Clone> Driver<N> {
    pub(crate) fn start(node: &N, n: usize, f: usize) -> Self {
        let mut driver = Self {
            cluster: Cluster::new(n, f).unwrap(),
            queue: VecDeque::new(),
            timers: Vec::new(),
            outputs: (0..n).map(|_| Vec::new()).collect(),
            nodes: vec![node.clone(); n],
            coins: Box::new(|_, sides| sides - 1),
            crashed: NodeSet::new(),
            effects: Effects::new(),
        };
        driver.tell_all(Notice::Started);
        driver
    }

    /// Stops the node. The others suspect it at once.
    pub(crate) fn crash(&mut self, node: NodeId) {
        self.crashed.insert(node);
        self.tell_all(Notice::SuspectsChanged);
    }

    pub(crate) fn input(&mut self, to: NodeId, input: N::Input) {
        self.call(to, |node, context| node.input(input, context));
    }

    pub(crate) fn deliver(&mut self, (from, to, message): (NodeId, NodeId, N::Message)) {
        self.call(to, |node, context| node.receive(from, message, context));
    }

    pub(crate) fn deliver_all(&mut self) {
        while let Some(letter) = self.queue.pop_front() {
            self.deliver(letter);
        }
    }

    fn tell_all(&mut self, notice: Notice) {
        for id in self.cluster.nodes() {
            self.call(id, |node, context| node.notice(notice, context));
        }
    }

    fn call(
        &mut self,
        id: NodeId,
        event: impl FnOnce(&mut N, &mut Context<'_, N::Message, N::Output>),
    ) {
        if self.crashed.contains(id) {
            return;
        }
        let (effects, mut coins) = (&mut self.effects, |sides| (self.coins)(id, sides));
        let mut context = Context::new(self.cluster, id, &self.crashed, effects, &mut coins);
        event(&mut self.nodes[id.index()], &mut context);
        self.queue.extend(effects.drain_messages().map(|(to, message)| (id, to, message)));
        self.timers.extend(effects.drain_timers().map(|(_, message)| (id, message)));
        self.outputs[id.index()].extend(effects.drain_outputs());
    }
}
