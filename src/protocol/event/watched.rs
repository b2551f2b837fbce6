//! A node inside a layer that is its failure detector.

use super::ContextOf;
use crate::node::NodeSet;
use crate::node::event::{Context, Layered, Node, Notice};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Watched<N> {
    pub(super) node: N,
    pub(super) suspects: NodeSet,
}

impl<N> Watched<N> {
    pub(super) const fn new(node: N) -> Self {
        Self { node, suspects: NodeSet::new() }
    }
}

impl<N: Node> Watched<N> {
    /// Calls the node with the layer's suspects, and passes on its outputs.
    pub(super) fn call<Own>(
        &mut self,
        context: &mut Context<'_, Layered<Own, N::Message>, N::Output>,
        event: impl FnOnce(&mut N, &mut ContextOf<'_, N>),
    ) {
        let outputs = context.nest(Layered::Inner, |context| {
            event(&mut self.node, &mut context.suspecting(&self.suspects));
        });
        outputs.into_iter().for_each(|output| context.output(output));
    }

    pub(super) fn notice<Own>(
        &mut self,
        notice: Notice,
        context: &mut Context<'_, Layered<Own, N::Message>, N::Output>,
    ) {
        self.call(context, |node, context| node.notice(notice, context));
    }
}
