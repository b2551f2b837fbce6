//! What the tests share.

use std::fmt::Debug;
use std::sync::Arc;

use univalent::node::round::{Context, Effects, Inbox, Node};
use univalent::node::{Bound, Cluster, FaultModel, NodeId, Validity};
use univalent::protocol::signature::Keys;
use univalent::run::Report;
use univalent::run::round::Run;

pub(crate) const fn id(number: u16) -> NodeId {
    NodeId::new(number)
}

pub(crate) fn decisions<O: Clone>(report: &Report<O>) -> Vec<Option<O>> {
    report.decisions().map(|decision| decision.cloned()).collect()
}

/// Plays a run in the simulator and on threads, and asserts that even the traces are the same.
#[track_caller]
pub(crate) fn on_both<'a, N>(run: impl Fn() -> Run<'a, N>) -> Report<N::Output>
where
    N: Node<Input: Clone, Message: Debug + Send + Sync, Output: Debug + PartialEq + Send>,
    N: Send + 'static,
{
    let simulated = run().trace().simulate().unwrap();
    assert_eq!(run().trace().on_threads().unwrap(), simulated);
    // Without a trace the runners take a shorter path.
    let untraced = run().simulate().unwrap();
    assert!(untraced.decisions().eq(simulated.decisions()));
    assert_eq!(untraced.messages(), simulated.messages());
    simulated
}

/// The factory of a signed protocol, for `n` nodes.
pub(crate) fn with_keys<N>(
    n: usize,
    new: fn(Cluster, NodeId, u8, &Keys) -> N,
) -> impl Fn(Cluster, NodeId, u8) -> N + Clone {
    let keys = Keys::deal(n, 0);
    move |cluster, id, input| new(cluster, id, input, &keys[id.index()])
}

/// Makes one call into a node, and returns what it did.
pub(crate) fn call<M, O>(
    (cluster, node, round): (Cluster, NodeId, u64),
    coin: u32,
    method: impl FnOnce(&mut Context<'_, M, O>),
) -> Effects<M, O> {
    let mut effects = Effects::new();
    method(&mut Context::new(cluster, node, round, &mut effects, &mut |_| coin));
    effects
}

pub(crate) type Stage<'a, M = u8> = Context<'a, M, u8>;
type OnSend<M> = dyn Fn(&mut Stage<'_, M>) + Send + Sync;
type OnReceive<M> = dyn Fn(Inbox<'_, M>, &mut Stage<'_, M>) + Send + Sync;

/// A node that does as two closures say, and claims to survive anything.
pub(crate) struct Scripted<M = u8>(Arc<OnSend<M>>, Arc<OnReceive<M>>);

/// `n` scripted nodes, whose inputs are their numbers.
pub(crate) fn scripted<M: 'static>(
    n: u8,
    send: impl Fn(&mut Stage<'_, M>) + Send + Sync + 'static,
    receive: impl Fn(Inbox<'_, M>, &mut Stage<'_, M>) + Send + Sync + 'static,
) -> Run<'static, Scripted<M>> {
    let (send, receive) = (Arc::new(send), Arc::new(receive));
    Run::new(move |_, _, _| Scripted(send.clone(), receive.clone()), 0..n, n.into())
}

/// Everybody broadcasts in every round, and outputs a bit for each node heard in round `last`.
pub(crate) fn roll_call(n: u8, last: u64) -> Run<'static, Scripted> {
    let count = move |inbox: Inbox<'_, u8>, stage: &mut Stage<'_>| {
        if stage.round() == last {
            stage.output(inbox.iter().map(|(from, _)| 1 << from.index()).sum());
        }
    };
    scripted(n, |stage| stage.broadcast(0), count)
}

impl<M> Node for Scripted<M> {
    type Input = u8;
    type Message = M;
    type Output = u8;

    fn bound(&self) -> Bound {
        Bound::new(FaultModel::Byzantine, 0).with_lossy_links()
    }

    fn validity(&self) -> Validity<u8, u8> {
        Validity::some_input()
    }

    fn send(&mut self, context: &mut Stage<'_, M>) {
        self.0(context);
    }

    fn receive(&mut self, inbox: Inbox<'_, M>, context: &mut Stage<'_, M>) {
        self.1(inbox, context);
    }
}
