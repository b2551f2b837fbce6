//! The adversary's runs, replayed by a driver that shares no code with it.

use std::time::Duration;

use univalent::node::event::{Context, Effects, Node, Notice};
use univalent::node::{Bound, Cluster, NodeId, NodeSet};
use univalent::protocol::event::{Leader, Majority, Rotating};
use univalent::theory::flp::{Binary, Event, Finding, Outcome, replay, stall};
use univalent::theory::{Error, ErrorKind, Search};

fn cluster(n: usize) -> Cluster {
    Cluster::new(n, 1).unwrap()
}

fn stalled<N: Binary>(node: &N, n: usize, stages: usize) -> Result<Outcome<N::Message>, Error> {
    stall(node, cluster(n), stages, Search::new())
}

#[derive(Clone)]
struct Driver<N: Node> {
    nodes: Vec<N>,
    unused_inputs: Vec<Option<bool>>,
    /// By receiver, oldest first.
    inboxes: Vec<Vec<(NodeId, N::Message)>>,
    decided: Vec<bool>,
}

impl<N: Binary<Input = bool, Output = bool>> Driver<N> {
    fn new(node: &N, inputs: &[bool]) -> Self {
        Self {
            nodes: vec![node.clone(); inputs.len()],
            unused_inputs: inputs.iter().copied().map(Some).collect(),
            inboxes: vec![Vec::new(); inputs.len()],
            decided: Vec::new(),
        }
    }

    fn step(&mut self, me: NodeId, suspects: &NodeSet, message: Option<(NodeId, N::Message)>) {
        assert!(!suspects.contains(me));
        let (mut effects, mut coins) = (Effects::new(), |_| unreachable!());
        let mut context =
            Context::new(cluster(self.nodes.len()), me, suspects, &mut effects, &mut coins);
        let (node, inbox) = (&mut self.nodes[me.index()], &mut self.inboxes[me.index()]);
        if let Some(input) = self.unused_inputs[me.index()].take() {
            node.notice(Notice::Started, &mut context);
            node.input(input, &mut context);
        }
        node.notice(Notice::SuspectsChanged, &mut context);
        if let Some(wanted) = message {
            let position = inbox.iter().position(|held| *held == wanted).expect("it was sent");
            let (from, message) = inbox.remove(position);
            node.receive(from, message, &mut context);
        }
        effects.drain_messages().for_each(|(to, sent)| self.inboxes[to.index()].push((me, sent)));
        self.inboxes[me.index()].extend(effects.drain_timers().map(|(_, timer)| (me, timer)));
        self.decided.extend(effects.outputs());
    }

    fn follow(mut self, events: &[Event<N::Message>]) -> Self {
        for event in events {
            self.step(event.node(), event.suspects(), carried(event));
        }
        self
    }

    /// Lets all but `crashed` run until no message is left for them.
    fn run_without(mut self, crashed: NodeId) -> Self {
        let alive = Vec::from_iter(cluster(self.nodes.len()).nodes().filter(|&id| id != crashed));
        let suspects = NodeSet::from_iter([crashed]);
        alive.iter().for_each(|&id| self.step(id, &suspects, None));
        while let Some(&id) = alive.iter().find(|id| !self.inboxes[id.index()].is_empty()) {
            self.step(id, &suspects, self.inboxes[id.index()].first().cloned());
        }
        self
    }
}

fn carried<M: Clone>(event: &Event<M>) -> Option<(NodeId, M)> {
    event.message().map(|(from, message)| (from, message.clone()))
}

#[test]
fn rotating_stays_bivalent_for_a_hundred_fair_stages() {
    let node = Rotating::<bool>::new();
    let outcome = stalled(&node, 3, 100).unwrap();
    assert_eq!((outcome.finding(), outcome.stages().len()), (Finding::Undecided, 100));
    assert_eq!(outcome.decisions(), [None; 3]);

    let (mut driver, mut taken) = (Driver::new(&node, outcome.inputs()), 0);
    for (turn, stage) in outcome.stages().iter().enumerate() {
        assert_eq!((stage.node().index(), stage.events().start), (turn % 3, taken));
        taken = stage.events().end;
        let (oldest, last) =
            (driver.inboxes[turn % 3].first().cloned(), &outcome.events()[taken - 1]);
        assert_eq!((last.node(), carried(last)), (stage.node(), oldest));

        driver = driver.follow(&outcome.events()[stage.events()]);
        assert!(driver.decided.is_empty());
        for decision in [false, true] {
            let onward = stage.continuation(decision);
            assert_eq!(driver.clone().follow(onward).decided, [decision]);
            let events = outcome.events()[..taken].iter().chain(onward);
            let decisions = replay(&node, cluster(3), outcome.inputs(), events).unwrap();
            assert_eq!(Vec::from_iter(decisions.into_iter().flatten()), [decision]);
        }
    }
    assert_eq!(taken, outcome.events().len());
    assert!(driver.nodes.iter().all(|node| node.round() > 10), "every node keeps up");
}

#[test]
fn majority_disagrees_however_few_stages_are_asked_for() {
    for (n, stages) in [(2, 0), (3, 1), (3, 100), (4, 1), (5, 1), (6, 100)] {
        let outcome = stalled(&Majority::new(), n, stages).unwrap();
        assert_eq!(outcome.finding(), Finding::Disagreement, "{n} nodes");
        let decided =
            Driver::new(&Majority::new(), outcome.inputs()).follow(outcome.events()).decided;
        assert!(decided.contains(&false) && decided.contains(&true));
    }
}

#[track_caller]
fn assert_blocked<N: Binary<Input = bool, Output = bool>>(
    node: &N,
    n: usize,
    by: u16,
) -> Outcome<N::Message> {
    let outcome = stalled(node, n, 100).unwrap();
    assert_eq!(outcome.finding(), Finding::Blocked(by.into()));
    let driver = Driver::new(node, outcome.inputs()).follow(outcome.events());
    assert!(driver.run_without(by.into()).decided.is_empty());
    outcome
}

#[test]
fn one_crash_blocks_leader() {
    let outcome = assert_blocked(&Leader::new(), 3, 2);
    let another_crash = Driver::new(&Leader::new(), outcome.inputs()).run_without(0.into());
    assert_eq!(another_crash.decided.len(), 2);
}

#[test]
fn one_crash_blocks_rotating_on_two_nodes() {
    assert_blocked(&Rotating::new(), 2, 0);
}

/// A bit, and how many more times it goes round its node before anything comes of it.
type Token = (bool, u8);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Rule {
    DecideZero,
    DecideOwn,
    /// Node 0 decides the first bit that reaches it.
    AskNodeZero,
    Flip,
}

/// A broken protocol that takes `laps` timers to show it, so that no quick look need see the flaw.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Toy {
    rule: Rule,
    laps: u8,
    decided: bool,
}

fn toy(rule: Rule, laps: u8) -> Toy {
    Toy { rule, laps, decided: false }
}

impl Node for Toy {
    type Input = bool;
    type Message = Token;
    type Output = bool;

    fn bound(&self) -> Bound {
        Bound::NO_FAULTS
    }

    fn input(&mut self, input: bool, context: &mut Context<'_, Token, bool>) {
        context.set_timer(Duration::ZERO, (input, self.laps));
    }

    fn receive(&mut self, _: NodeId, (bit, laps): Token, context: &mut Context<'_, Token, bool>) {
        match (self.rule, laps) {
            (Rule::AskNodeZero, 1) => context.send(0.into(), (bit, 0)),
            (_, 1..) => context.set_timer(Duration::ZERO, (bit, laps - 1)),
            (Rule::Flip, _) => while context.flip() {},
            _ if std::mem::replace(&mut self.decided, true) => {}
            (rule, _) => context.output(bit && rule != Rule::DecideZero),
        }
    }
}

#[test]
fn a_protocol_that_ignores_its_inputs_is_invalid() {
    let outcome = stalled(&toy(Rule::DecideZero, 0), 2, 1).unwrap();
    assert_eq!((outcome.finding(), outcome.inputs()), (Finding::Invalid, &[true; 2][..]));
    assert!(outcome.decisions().contains(&Some(false)));
}

#[test]
fn a_disagreement_in_the_way_of_a_stage_is_reported() {
    let node = toy(Rule::DecideOwn, 50);
    assert_eq!(stalled(&node, 2, 3).unwrap().finding(), Finding::Undecided);
    let outcome = stalled(&node, 2, 200).unwrap();
    assert_eq!((outcome.finding(), outcome.stages().len()), (Finding::Disagreement, 102));
    let driver = Driver::new(&node, outcome.inputs()).follow(outcome.events());
    assert_eq!(driver.decided, [false, true]);
}

#[test]
#[ignore = "deep"]
fn a_fatal_crash_in_the_way_of_a_stage_is_reported() {
    // With node 0 down, the other two have more states than a quick look covers.
    let (node, search) = (toy(Rule::AskNodeZero, 44), Search::new().limit(Search::MAX_LIMIT));
    let outcome = stall(&node, cluster(3), 1000, search).unwrap();
    assert_eq!(outcome.finding(), Finding::Blocked(0.into()));
    assert!(!outcome.stages().is_empty());
    let driver = Driver::new(&node, outcome.inputs()).follow(outcome.events());
    assert!(driver.run_without(0.into()).decided.is_empty());
}

#[test]
fn a_search_at_its_limit_claims_nothing() {
    let error = stall(&Rotating::<bool>::new(), cluster(3), 100, Search::new().limit(20_000));
    assert_eq!(error.unwrap_err().kind(), ErrorKind::LimitReached);
}

#[test]
fn what_the_theorem_does_not_cover_is_refused() {
    fn refusal<N: Binary>(node: &N, n: usize, stages: usize) -> String {
        stalled(node, n, stages).err().expect("a refusal").to_string()
    }
    assert!(refusal(&toy(Rule::Flip, 0), 3, 1).contains("flips a coin"));
    assert!(refusal(&Rotating::<bool>::strong(), 3, 1).contains("accurate from the start"));
    assert!(refusal(&Majority::new(), 1, 1).contains("at least 2 nodes"));
    assert!(refusal(&Majority::new(), 7, 1).contains("limit is 6 nodes"));
    assert!(refusal(&Majority::new(), 3, usize::MAX).contains("limit is 10000 stages"));
}

#[test]
fn a_replay_cannot_deliver_what_was_not_sent() {
    let node = Majority::new();
    let outcome = stalled(&node, 3, 1).unwrap();
    let error = |inputs| replay(&node, cluster(3), inputs, outcome.events()).unwrap_err().kind();
    assert_eq!(error(&[false; 3]), ErrorKind::Diverged);
    assert_eq!(error(&[false; 2]), ErrorKind::Parameter);
}
