//! Atomic broadcast.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::reliable::Relay;
use crate::node::event::{
    Broadcast, Delivery, Detector, Guarantee, Layered, Node, Notice, Numbered,
};
use crate::node::{Bound, Cluster, ClusterError, FaultModel, NodeId};
use crate::protocol::event::instances::Instances;
use crate::protocol::event::sorted::Sorted;
use crate::protocol::event::{ContextOf, Rotating};

/// Messages that one sender broadcast in a row. Within a process, all nodes share one copy.
type Parcel<T> = Relay<Arc<[T]>>;

/// Delivers all messages in one order at every node, over the consensus `C` (Chandra and Toueg).
///
/// A sender packs its messages into a parcel, and reliably broadcasts it. Each node proposes the
/// undelivered parcels that it holds to the next instance of consensus, and delivers the decided
/// [`Batch`] in the order of the senders.
///
/// A sender has one parcel under way at a time, and what it broadcasts meanwhile fills the next. So
/// the busier it is, the more messages share the cost of an instance. It also follows that the
/// order is FIFO and causal as it stands: a message is proposed only after its causes were decided.
/// [`Fifo`](super::Fifo) and [`Causal`](super::Causal) can wrap it all the same.
///
/// `C` must keep the contract of an [`Agreement`](crate::node::event::Agreement), though `T` need
/// not be comparable. It must be uniform, as all consensus in this crate is: a node that decides
/// and crashes agrees with the rest. An instance is dropped when it [has
/// finished](Node::is_finished), and a count for each sender is all that remains of the past.
///
/// ```
/// use univalent::protocol::broadcast::Atomic;
/// use univalent::run::event::Run;
///
/// let report = Run::broadcasts(Atomic::new(), [0..9, 10..19, 20..29], 1).on_threads()?;
/// assert_eq!(report.deliveries(0).len(), 27);
/// assert_eq!(report.deliveries(0), report.deliveries(2));
/// # Ok::<(), univalent::run::RunError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atomic<T, C = Rotating<Batch<T>>> {
    /// The next parcel.
    unsealed: Vec<T>,
    sealed: u64,
    /// How many parcels of each sender have been delivered.
    delivered: BTreeMap<NodeId, u64>,
    undelivered: Sorted<(NodeId, u64), Parcel<T>>,
    instances: Instances<C, Batch<T>>,
    /// The first instance whose batch has not been delivered.
    instance: u64,
    proposed: bool,
}

/// What one instance of consensus decides for [`Atomic`]: some messages, in order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Batch<T>(Arc<[Parcel<T>]>);

/// What an [`Atomic`] node sends, apart from the messages of its consensus.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct AtomicMessage<T>(Note<T>);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Note<T> {
    /// To itself, so that a burst of inputs ends up in one parcel.
    Seal(u64),
    Parcel(Parcel<T>),
}

impl<T> Atomic<T> {
    /// A node over [`Rotating::new`], for n > 2f and an eventually strong detector.
    #[must_use]
    pub const fn new() -> Self {
        Self::over(Rotating::new())
    }
}

impl<T> Default for Atomic<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T, C> Atomic<T, C> {
    /// A node that runs a clone of `consensus` for each batch.
    #[must_use]
    pub const fn over(consensus: C) -> Self {
        Self {
            unsealed: Vec::new(),
            sealed: 0,
            delivered: BTreeMap::new(),
            undelivered: Sorted::new(),
            instances: Instances::new(consensus),
            instance: 0,
            proposed: false,
        }
    }

    /// The number of the parcel that `sender` is to have delivered next.
    fn due(&self, sender: NodeId) -> u64 {
        self.delivered.get(&sender).copied().unwrap_or(0)
    }
}

impl<T: Clone, C: Node<Input = Batch<T>, Output = Batch<T>> + Clone> Atomic<T, C> {
    fn seal_if_free(&mut self, context: &mut ContextOf<'_, Self>) {
        let me = context.id();
        if !self.unsealed.is_empty() && self.due(me) == self.sealed {
            let parcel = Relay::next(me, &mut self.sealed, self.unsealed.drain(..).collect());
            self.hold(me, parcel, context);
        }
    }

    /// Reliable broadcast, so that all correct nodes propose to an instance if one does. A parcel
    /// that has been delivered needs no relay: the decision carries it.
    fn hold(&mut self, from: NodeId, parcel: Parcel<T>, context: &mut ContextOf<'_, Self>) {
        let origin = parcel.origin;
        if !context.cluster().contains(origin) || parcel.number < self.due(origin) {
            return;
        }
        let name = (origin, parcel.number);
        if !self.undelivered.contains(name) {
            let parcel = self.undelivered.get_or_insert(name, || parcel).clone();
            let relay = Layered::Own(AtomicMessage(Note::Parcel(parcel)));
            context.broadcast_except(&[context.id(), from, origin], relay);
        }
    }

    fn advance(&mut self, context: &mut ContextOf<'_, Self>) {
        loop {
            if let Some(batch) = self.instances.take(self.instance) {
                batch.0.iter().for_each(|parcel| self.deliver(parcel, context));
                self.instance += 1;
                self.proposed = false;
            } else if let Some(batch) = self.proposal() {
                self.proposed = true;
                self.instances.input(self.instance, batch, context);
            } else {
                return;
            }
        }
    }

    fn proposal(&self) -> Option<Batch<T>> {
        let is_due = |parcel: &&Parcel<T>| parcel.number == self.due(parcel.origin);
        let mut due = self.undelivered.iter().map(|(_, parcel)| parcel).filter(is_due).peekable();
        (!self.proposed && due.peek().is_some()).then(|| Batch(due.cloned().collect()))
    }

    fn deliver(&mut self, parcel: &Parcel<T>, context: &mut ContextOf<'_, Self>) {
        let sender = parcel.origin;
        if !context.cluster().contains(sender) || parcel.number != self.due(sender) {
            return;
        }
        self.delivered.insert(sender, parcel.number + 1);
        self.undelivered.remove((sender, parcel.number));
        for message in parcel.message.iter() {
            context.output(Delivery::new(sender, message.clone()));
        }
        if sender == context.id() {
            self.seal_if_free(context);
        }
    }
}

impl<T: Clone, C: Node<Input = Batch<T>, Output = Batch<T>> + Clone> Node for Atomic<T, C> {
    type Input = T;
    type Message = Layered<AtomicMessage<T>, Numbered<C::Message>>;
    type Output = Delivery<T>;

    fn bound(&self) -> Bound {
        Bound::new(FaultModel::Crash, 1).and(self.instances.blank().bound())
    }

    fn input(&mut self, message: T, context: &mut ContextOf<'_, Self>) {
        if self.unsealed.is_empty() && self.due(context.id()) == self.sealed {
            context.send(context.id(), Layered::Own(AtomicMessage(Note::Seal(self.sealed))));
        }
        self.unsealed.push(message);
    }

    fn receive(&mut self, from: NodeId, message: Self::Message, context: &mut ContextOf<'_, Self>) {
        match message {
            Layered::Own(AtomicMessage(Note::Seal(number))) if number != self.sealed => {}
            Layered::Own(AtomicMessage(Note::Seal(_))) => self.seal_if_free(context),
            Layered::Own(AtomicMessage(Note::Parcel(parcel))) => self.hold(from, parcel, context),
            Layered::Inner(message) => self.instances.receive(from, message, context),
        }
        self.advance(context);
    }

    fn notice(&mut self, notice: Notice, context: &mut ContextOf<'_, Self>) {
        self.instances.notice(notice, context);
        self.advance(context);
    }

    fn detector(&self) -> Option<Detector> {
        self.instances.blank().detector()
    }

    /// How many instances of consensus the node has proposed to or seen decided.
    fn round(&self) -> u64 {
        self.instance + u64::from(self.proposed)
    }

    fn supports(&self, cluster: Cluster) -> Result<(), ClusterError> {
        self.instances.blank().supports(cluster)
    }
}

impl<T: Clone, C: Node<Input = Batch<T>, Output = Batch<T>> + Clone> Broadcast for Atomic<T, C> {
    fn promises(&self, guarantee: Guarantee) -> bool {
        use Guarantee as G;
        matches!(guarantee, G::Validity | G::Agreement | G::Uniformity | G::Integrity)
            || matches!(guarantee, G::FifoOrder | G::CausalOrder | G::TotalOrder)
    }
}
