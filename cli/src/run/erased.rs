//! An event-driven node without its type.
//!
//! The runners are generic in the node, and compiling them for every protocol inside every detector
//! takes minutes. This way they are compiled once for each pair of input and output types.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use univalent::node::event::{
    Agreement, Broadcast, Context, Delivery, Detector, Guarantee, Node, Notice,
};
use univalent::node::{Bound, Cluster, ClusterError, NodeId, Validity};

/// Any node from `I` to `O`. `Terms` says how it is judged.
pub(super) struct Erased<I, O, Terms> {
    node: Box<dyn Hidden<I, O>>,
    terms: Terms,
}

pub(super) type AnyAgreement<I, O> = Erased<I, O, Validity<I, O>>;
pub(super) type AnyBroadcast<T> = Erased<T, Delivery<T>, Vec<Guarantee>>;

/// A node that either runner can run and trace.
pub(super) trait Erasable:
    Node<Message: fmt::Debug + Send + Sync> + Clone + Send + 'static
{
}

impl<N: Node<Message: fmt::Debug + Send + Sync> + Clone + Send + 'static> Erasable for N {}

pub(super) fn agreement<N: Erasable + Agreement>(node: N) -> AnyAgreement<N::Input, N::Output> {
    Erased { terms: node.validity(), node: Box::new(node) }
}

pub(super) fn broadcast<N: Erasable + Broadcast>(node: N) -> AnyBroadcast<N::Input> {
    let terms = Guarantee::ALL.iter().copied().filter(|&it| node.promises(it)).collect();
    Erased { terms, node: Box::new(node) }
}

impl<I, O, Terms: Clone> Erased<I, O, Terms> {
    /// The node inside a layer that leaves its terms as they are.
    pub(super) fn inside<L: Erasable<Input = I, Output = O>>(
        self,
        layer: impl FnOnce(Self) -> L,
    ) -> Self {
        Self { terms: self.terms.clone(), node: Box::new(layer(self)) }
    }
}

/// Any message. It shows as the message itself.
#[derive(Clone)]
pub(super) struct Packet(Arc<dyn Contents>);

trait Contents: fmt::Debug + Send + Sync {
    fn as_any(&self) -> &dyn Any;
}

impl<M: fmt::Debug + Send + Sync + 'static> Contents for M {
    fn as_any(&self) -> &dyn Any {
        self
    }
}

impl fmt::Debug for Packet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

enum Event<I> {
    Input(I),
    Message(NodeId, Packet),
    Notice(Notice),
}

trait Hidden<I, O>: Send {
    fn handle(&mut self, event: Event<I>, context: &mut Context<'_, Packet, O>);
    fn needs(&self) -> (Bound, Option<Detector>);
    fn progress(&self) -> u64;
    fn fits(&self, cluster: Cluster) -> Result<(), ClusterError>;
    fn duplicate(&self) -> Box<dyn Hidden<I, O>>;
}

impl<N: Erasable> Hidden<N::Input, N::Output> for N {
    fn handle(&mut self, event: Event<N::Input>, context: &mut Context<'_, Packet, N::Output>) {
        let pack = |message: N::Message| Packet(Arc::new(message));
        let outputs = context.nest(pack, |context| match event {
            Event::Input(input) => self.input(input, context),
            Event::Message(from, Packet(contents)) => {
                let message = (*contents).as_any().downcast_ref::<N::Message>();
                self.receive(from, message.expect("all nodes run one protocol").clone(), context);
            }
            Event::Notice(notice) => self.notice(notice, context),
        });
        outputs.into_iter().for_each(|output| context.output(output));
    }

    fn needs(&self) -> (Bound, Option<Detector>) {
        (self.bound(), self.detector())
    }

    fn progress(&self) -> u64 {
        self.round()
    }

    fn fits(&self, cluster: Cluster) -> Result<(), ClusterError> {
        self.supports(cluster)
    }

    fn duplicate(&self) -> Box<dyn Hidden<N::Input, N::Output>> {
        Box::new(self.clone())
    }
}

impl<I, O, Terms: Clone> Clone for Erased<I, O, Terms> {
    fn clone(&self) -> Self {
        Self { node: self.node.duplicate(), terms: self.terms.clone() }
    }
}

impl<I, O, Terms> Node for Erased<I, O, Terms> {
    type Input = I;
    type Message = Packet;
    type Output = O;

    fn input(&mut self, input: I, context: &mut Context<'_, Packet, O>) {
        self.node.handle(Event::Input(input), context);
    }

    fn receive(&mut self, from: NodeId, packet: Packet, context: &mut Context<'_, Packet, O>) {
        self.node.handle(Event::Message(from, packet), context);
    }

    fn notice(&mut self, notice: Notice, context: &mut Context<'_, Packet, O>) {
        self.node.handle(Event::Notice(notice), context);
    }

    fn bound(&self) -> Bound {
        self.node.needs().0
    }

    fn detector(&self) -> Option<Detector> {
        self.node.needs().1
    }

    fn round(&self) -> u64 {
        self.node.progress()
    }

    fn supports(&self, cluster: Cluster) -> Result<(), ClusterError> {
        self.node.fits(cluster)
    }
}

impl<I, O> Agreement for AnyAgreement<I, O> {
    fn validity(&self) -> Validity<I, O> {
        self.terms
    }
}

impl<T> Broadcast for AnyBroadcast<T> {
    fn promises(&self, guarantee: Guarantee) -> bool {
        self.terms.contains(&guarantee)
    }
}
