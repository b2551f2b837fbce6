//! A node with all that it needs to take a step.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use crate::node::event::{Context, Effects, Node, Notice};
use crate::node::{Cluster, NodeId, NodeSet};
use crate::run::Health;
use crate::run::rng::{Rng, Stream};

/// How a trace shows a value.
pub(super) type Text<T> = fn(&T) -> Arc<str>;

/// Any node that can stand in for an `N`.
pub(super) type Impostor<N> = Box<
    dyn Node<
            Input = <N as Node>::Input,
            Message = <N as Node>::Message,
            Output = <N as Node>::Output,
        > + Send,
>;

pub(super) enum Role<N: Node> {
    Honest(N),
    Byzantine(Impostor<N>),
}

pub(super) enum Event<N: Node> {
    Input(N::Input),
    Message(NodeId, N::Message),
    Notice(Notice),
}

pub(super) struct Process<N: Node> {
    pub(super) id: NodeId,
    pub(super) suspects: NodeSet,
    pub(super) effects: Effects<N::Message, N::Output>,
    /// Set if the run is traced.
    pub(super) message_text: Option<Text<N::Message>>,
    /// The node's round after its last step. A liar's does not count.
    pub(super) round: u64,
    cluster: Cluster,
    role: Role<N>,
    coins: Rng,
}

impl<N: Node> Process<N> {
    pub(super) fn new(cluster: Cluster, id: NodeId, role: Role<N>, seed: u64) -> Self {
        let coins = Rng::new(seed, Stream::Coins, [id.index() as u64]);
        Self {
            id,
            suspects: NodeSet::new(),
            effects: Effects::new(),
            message_text: None,
            round: 0,
            cluster,
            role,
            coins,
        }
    }

    /// Hands the node each event in turn. If it panics, what it did until then stands.
    pub(super) fn handle(
        &mut self,
        events: impl IntoIterator<Item = Event<N>>,
    ) -> Result<(), Health> {
        let mut coins = |sides| self.coins.roll(sides);
        let context =
            &mut Context::new(self.cluster, self.id, &self.suspects, &mut self.effects, &mut coins);
        let steps = || match &mut self.role {
            Role::Honest(node) => {
                events.into_iter().for_each(|event| event.reach(node, context));
                self.round = node.round();
            }
            Role::Byzantine(node) => {
                events.into_iter().for_each(|event| event.reach(&mut **node, context));
            }
        };
        // A node that has panicked is never called again, so its state does not matter.
        catch_unwind(AssertUnwindSafe(steps)).map_err(|payload| Health::panicked(&*payload))
    }
}

impl<N: Node> Event<N> {
    fn reach(
        self,
        node: &mut (impl Node<Input = N::Input, Message = N::Message, Output = N::Output> + ?Sized),
        context: &mut Context<'_, N::Message, N::Output>,
    ) {
        match self {
            Self::Input(input) => node.input(input, context),
            Self::Message(from, message) => node.receive(from, message, context),
            Self::Notice(notice) => node.notice(notice, context),
        }
    }
}
