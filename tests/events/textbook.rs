//! Protocols as they are often taught, each with a switch for its repair.

use std::collections::{BTreeMap, BTreeSet};
use std::convert::identity;
use std::mem;

use univalent::node::NodeId;
use univalent::node::event::{Broadcast, Delivery, Guarantee, Layered, Node, Notice, Numbered};
use univalent::protocol::broadcast::message::Relay;
use univalent::protocol::broadcast::{Reliable, Terminating};
use univalent::protocol::event::message::{CoinMessage, RotatingMessage};
use univalent::protocol::event::{BenOr, Commit, SharedCoin};

use crate::support::{ContextOf, id, solves, test_node};

/// `rotating` for two nodes that suspect nobody. A decision counts when it comes back.
#[derive(Clone, Default)]
pub(crate) struct TaughtRotating {
    pub(crate) adopts_when_unanimous: bool,
    estimate: u8,
    votes: BTreeMap<u64, usize>,
    decided: bool,
}

impl TaughtRotating {
    pub(crate) fn new(adopts_when_unanimous: bool) -> Self {
        Self { adopts_when_unanimous, ..Self::default() }
    }

    fn begin(&self, round: u64, context: &mut ContextOf<'_, Self>) {
        if context.cluster().leader(round - 1) == context.id() {
            context.broadcast(RotatingMessage::Vote(round, self.estimate));
        }
    }
}

test_node! {
    TaughtRotating: u8 => RotatingMessage<u8> => u8;

    fn input(&mut self, value: u8, context: &mut ContextOf<'_, Self>) {
        self.estimate = value;
        self.begin(1, context);
    }

    fn receive(&mut self, from: NodeId, message: Self::Message, context: &mut ContextOf<'_, Self>) {
        match message {
            _ if self.decided => {}
            RotatingMessage::Vote(round, value) => {
                if from == context.cluster().leader(round - 1) && from != context.id() {
                    context.broadcast(RotatingMessage::Vote(round, value));
                }
                *self.votes.entry(round).or_default() += 1;
                if self.votes[&round] == 2 {
                    if self.adopts_when_unanimous {
                        self.estimate = value;
                    }
                    context.broadcast(RotatingMessage::Decided(value));
                    self.begin(round + 1, context);
                }
            }
            RotatingMessage::Decided(value) => {
                self.decided = true;
                context.broadcast(RotatingMessage::Decided(value));
                context.output(value);
            }
            _ => unreachable!("nobody abstains"),
        }
    }
}
solves!(TaughtRotating: some_input);

/// The shared coin, at a node that takes part only once it has asked for the result.
#[derive(Clone, Default)]
pub(crate) struct SelfishCoin {
    coin: SharedCoin,
    has_asked: bool,
    unread: Vec<(NodeId, CoinMessage)>,
}

test_node! {
    SelfishCoin: () => CoinMessage => bool;

    fn input(&mut self, (): (), context: &mut ContextOf<'_, Self>) {
        self.has_asked = true;
        self.coin.input((), context);
        self.unread.drain(..).for_each(|(from, message)| self.coin.receive(from, message, context));
    }

    fn receive(&mut self, from: NodeId, message: CoinMessage, context: &mut ContextOf<'_, Self>) {
        match self.has_asked {
            true => self.coin.receive(from, message, context),
            false => self.unread.push((from, message)),
        }
    }
}

/// `ben-or` that tosses the shared coin at the end of every round, needed or not.
#[derive(Clone, Default)]
pub(crate) struct TaughtBenOr {
    tosses_after_deciding: bool,
    round: u64,
    bids: BTreeMap<u64, Vec<bool>>,
    coins: BTreeMap<u64, SelfishCoin>,
    /// While awaiting the coin, the bit that overrides it, if any.
    adopted: Option<Option<bool>>,
    decided: bool,
}

impl TaughtBenOr {
    pub(crate) fn new(tosses_after_deciding: bool) -> Self {
        Self { tosses_after_deciding, ..Self::default() }
    }

    fn toss(
        &mut self,
        round: u64,
        context: &mut ContextOf<'_, Self>,
        event: impl FnOnce(&mut SelfishCoin, &mut ContextOf<'_, SelfishCoin>),
    ) {
        let coin = self.coins.entry(round).or_default();
        let wrap = |message| Layered::Inner(Numbered::new(round, message));
        if let Some(&side) = context.nest(wrap, |context| event(coin, context)).first() {
            if let Some(adopted) = self.adopted.take() {
                self.input(adopted.unwrap_or(side), context);
            }
        }
    }

    fn count(&mut self, context: &mut ContextOf<'_, Self>) {
        let (round, n, f) = (self.round, context.cluster().n(), context.cluster().f());
        let Some(bids) = self.bids.get(&round).and_then(|bids| bids.get(..n - f)) else { return };
        let held_by = |least| {
            [false, true]
                .into_iter()
                .find(|bit| bids.iter().filter(|it| *it == bit).count() >= least)
        };
        if self.decided || self.adopted.is_some() {
            return;
        }
        match held_by(n - 2 * f) {
            Some(bit) => {
                self.decided = true;
                context.output(bit);
                self.input(bit, context);
            }
            None => self.adopted = Some(held_by(n - 4 * f)),
        }
        if !self.decided || self.tosses_after_deciding {
            self.toss(round, context, |coin, context| coin.input((), context));
        }
    }
}

test_node! {
    TaughtBenOr: bool => <BenOr<SharedCoin> as Node>::Message => bool;

    fn input(&mut self, bit: bool, context: &mut ContextOf<'_, Self>) {
        self.round += 1;
        context.broadcast(Layered::Own(Numbered::new(self.round, bit)));
    }

    fn receive(&mut self, from: NodeId, message: Self::Message, context: &mut ContextOf<'_, Self>) {
        match message {
            Layered::Own(bid) => self.bids.entry(bid.number()).or_default().push(*bid.value()),
            Layered::Inner(it) => self.toss(it.number(), context, |coin, context| {
                coin.receive(from, it.into_value(), context);
            }),
        }
        self.count(context);
    }
}
solves!(TaughtBenOr: unanimity);

/// A Byzantine `ben-or` node that tells half of the nodes 0 and half 1, in every round it hears of.
#[derive(Clone, Default)]
pub(crate) struct Forger {
    round: u64,
}

test_node! {
    Forger: bool => <BenOr as Node>::Message => bool;

    fn input(&mut self, _: bool, context: &mut ContextOf<'_, Self>) {
        self.round += 1;
        for to in context.cluster().nodes().filter(|&to| to != context.id()).collect::<Vec<_>>() {
            for round in [self.round, 0, u64::MAX] {
                context.send(to, Layered::Own(Numbered::new(round, to.index() % 2 == 0)));
            }
        }
    }

    fn receive(&mut self, _: NodeId, message: Self::Message, context: &mut ContextOf<'_, Self>) {
        if matches!(message, Layered::Own(bid) if bid.number() == self.round) {
            self.input(false, context);
        }
    }
}

/// `commit` at a node that tells the others its vote, but itself counts only theirs.
#[derive(Clone, Default)]
pub(crate) struct ForgetsOwnVote(Commit);

test_node! {
    ForgetsOwnVote: bool => <Commit as Node>::Message => bool;

    fn input(&mut self, vote: bool, context: &mut ContextOf<'_, Self>) {
        let with_real_vote = |message| match message {
            Layered::Own(_) => Layered::Own(vote),
            inner @ Layered::Inner(_) => inner,
        };
        assert!(context.nest(with_real_vote, |context| self.0.input(true, context)).is_empty());
    }

    fn receive(&mut self, from: NodeId, message: Self::Message, context: &mut ContextOf<'_, Self>) {
        self.0.receive(from, message, context);
    }
}
solves!(ForgetsOwnVote: all_or_nothing);

/// Consensus from node 0's terminating broadcast alone, with 0 for "sender faulty".
#[derive(Clone)]
pub(crate) struct OneBroadcast(pub(crate) Terminating<u8>);

impl OneBroadcast {
    fn step(
        &mut self,
        context: &mut ContextOf<'_, Self>,
        event: impl FnOnce(&mut Terminating<u8>, &mut ContextOf<'_, Terminating<u8>>),
    ) {
        let outcomes = context.nest(identity, |context| event(&mut self.0, context));
        outcomes.into_iter().for_each(|outcome| context.output(outcome.unwrap_or(0)));
    }
}

test_node! {
    OneBroadcast: u8 => <Terminating<u8> as Node>::Message => u8;

    fn input(&mut self, value: u8, context: &mut ContextOf<'_, Self>) {
        self.step(context, |inner, context| inner.input(value, context));
    }

    fn receive(&mut self, from: NodeId, message: Self::Message, context: &mut ContextOf<'_, Self>) {
        self.step(context, |inner, context| inner.receive(from, message, context));
    }

    fn notice(&mut self, notice: Notice, context: &mut ContextOf<'_, Self>) {
        self.step(context, |inner, context| inner.notice(notice, context));
    }
}
solves!(OneBroadcast: some_input);

pub(crate) type Said = Delivery<&'static str>;

/// `causal`, for one message from each sender, at a node whose user runs inside the delivery.
/// Node 1 answers the question from there.
#[derive(Clone, Default)]
pub(crate) struct TaughtCausal {
    lists_before_delivering: bool,
    inner: Reliable<Vec<Said>>,
    delivered: BTreeSet<Said>,
    recent: Vec<Said>,
}

impl TaughtCausal {
    pub(crate) fn new(lists_before_delivering: bool) -> Self {
        Self { lists_before_delivering, ..Self::default() }
    }

    fn deliver(&mut self, lists: Vec<Delivery<Vec<Said>>>, context: &mut ContextOf<'_, Self>) {
        for said in lists.into_iter().flat_map(Delivery::into_message) {
            if self.delivered.insert(said) {
                self.recent.extend(self.lists_before_delivering.then_some(said));
                context.output(said);
                if context.id() == id(1) && *said.message() == "question" {
                    self.input("answer", context);
                }
                self.recent.extend((!self.lists_before_delivering).then_some(said));
            }
        }
    }
}

test_node! {
    TaughtCausal: &'static str => Relay<Vec<Said>> => Said;

    fn input(&mut self, message: &'static str, context: &mut ContextOf<'_, Self>) {
        self.recent.push(Delivery::new(context.id(), message));
        let list = mem::take(&mut self.recent);
        let lists = context.nest(identity, |context| self.inner.input(list, context));
        self.deliver(lists, context);
    }

    fn receive(&mut self, from: NodeId, message: Self::Message, context: &mut ContextOf<'_, Self>) {
        let lists = context.nest(identity, |context| self.inner.receive(from, message, context));
        self.deliver(lists, context);
    }
}

impl Broadcast for TaughtCausal {
    fn promises(&self, _: Guarantee) -> bool {
        false
    }
}
