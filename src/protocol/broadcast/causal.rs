//! Causal broadcast.

use std::collections::BTreeMap;
use std::convert::identity;
use std::sync::Arc;

use super::reliable::Relay;
use super::{Fifo, describe_as};
use crate::node::NodeId;
use crate::node::event::{Broadcast, Delivery, Guarantee, Node, Notice};
use crate::protocol::event::ContextOf;

/// A node that has delivered this many messages since its last broadcast sends them on unasked.
const LONGEST_HISTORY: usize = 64;

/// Delivers no message before those that its sender had broadcast or delivered, over a [`Fifo`]
/// broadcast.
///
/// Each message carries along what its sender delivered since its last broadcast. A receiver first
/// delivers those of them that it has not, so it never waits. A node that listens without speaking
/// flushes its list with an empty broadcast when that gets long. All guarantees of `B` remain.
///
/// A message joins the list *before* it is delivered. The other way round, a reply sent from the
/// delivery would leave without its cause, and could overtake it.
///
/// ```
/// use univalent::node::event::Guarantee;
/// use univalent::protocol::broadcast::Causal;
/// use univalent::run::event::Run;
///
/// let report = Run::broadcasts(Causal::new(), [0..9, 10..19, 20..29], 2).simulate()?;
/// assert!(report.verdict(Guarantee::CausalOrder).held());
/// # Ok::<(), univalent::run::RunError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Causal<T, B = Fifo<History<T>>> {
    inner: B,
    broadcasts: u64,
    /// A count is enough, since causal order includes each sender's.
    delivered: BTreeMap<NodeId, u64>,
    recent: Vec<Relay<T>>,
}

/// What a [`Causal`] node hands to the broadcast inside it: a message, after its recent causes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct History<T>(Arc<[Relay<T>]>);

impl<T> Causal<T> {
    /// A node over [`Fifo::new`].
    #[must_use]
    pub const fn new() -> Self {
        Self::over(Fifo::new())
    }
}

impl<T> Default for Causal<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T, B> Causal<T, Fifo<History<T>, B>> {
    /// A node over any FIFO broadcast.
    #[must_use]
    pub const fn over(fifo: Fifo<History<T>, B>) -> Self {
        Self { inner: fifo, broadcasts: 0, delivered: BTreeMap::new(), recent: Vec::new() }
    }
}

impl<T: Clone, B: Broadcast<Input = History<T>>> Causal<T, B> {
    fn flush(&mut self, context: &mut ContextOf<'_, Self>) {
        let history = History(self.recent.drain(..).collect());
        self.step(context, |inner, context| inner.input(history, context));
    }

    fn step(
        &mut self,
        context: &mut ContextOf<'_, Self>,
        event: impl FnOnce(&mut B, &mut ContextOf<'_, B>),
    ) {
        for arrival in context.nest(identity, |context| event(&mut self.inner, context)) {
            arrival.message().0.iter().for_each(|entry| self.deliver_if_new(entry, context));
        }
        if self.recent.len() >= LONGEST_HISTORY {
            self.flush(context);
        }
    }

    fn deliver_if_new(&mut self, entry: &Relay<T>, context: &mut ContextOf<'_, Self>) {
        if !context.cluster().contains(entry.origin) {
            return;
        }
        let due = self.delivered.entry(entry.origin).or_default();
        if entry.number == *due {
            *due += 1;
            // This node's own messages are in its FIFO stream already.
            if entry.origin != context.id() {
                self.recent.push(entry.clone());
            }
            context.output(Delivery::new(entry.origin, entry.message.clone()));
        }
    }
}

impl<T: Clone, B: Broadcast<Input = History<T>>> Node for Causal<T, B> {
    type Input = T;
    type Message = B::Message;
    type Output = Delivery<T>;

    fn input(&mut self, message: T, context: &mut ContextOf<'_, Self>) {
        self.recent.push(Relay::next(context.id(), &mut self.broadcasts, message));
        self.flush(context);
    }

    fn receive(&mut self, from: NodeId, message: B::Message, context: &mut ContextOf<'_, Self>) {
        self.step(context, |inner, context| inner.receive(from, message, context));
    }

    fn notice(&mut self, notice: Notice, context: &mut ContextOf<'_, Self>) {
        self.step(context, |inner, context| inner.notice(notice, context));
    }

    describe_as!(inner);
}

impl<T: Clone, B: Broadcast<Input = History<T>>> Broadcast for Causal<T, B> {
    fn promises(&self, guarantee: Guarantee) -> bool {
        guarantee == Guarantee::CausalOrder || self.inner.promises(guarantee)
    }
}
