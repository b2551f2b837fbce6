//! The chain of runs, on acknowledgements and on generated protocols.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use proptest::prelude::*;
use univalent::node::round::{Context, Inbox, Node};
use univalent::node::{Bound, NodeId, Validity};
use univalent::theory::ErrorKind;
use univalent::theory::generals::{Acknowledge, Violation, chain};

use crate::support::seeded;

#[test]
fn no_number_of_acknowledgements_is_enough() {
    for rounds in 1..=12 {
        let chain = chain(rounds, |_, id, input| Acknowledge::new(rounds, id, input)).unwrap();
        let runs = chain.runs();
        assert_eq!(
            (runs.len() as u64, chain.first_violation()),
            (rounds + 3, (1, Violation::Agreement))
        );
        let last_sender = (rounds as usize - 1) % 2;
        assert_eq!(runs[1].decisions(), [0, 1].map(|node| Some(node == last_sender)));
        for (pair, round) in runs.windows(2).zip((1..=rounds).rev()) {
            let sender = NodeId::new((round as u16 - 1) % 2);
            assert_eq!(pair[0].delivered() as u64, round);
            assert_eq!(pair[0].indistinguishable_to(&pair[1]), Some(sender));
        }
    }
}

/// Any deterministic protocol: what a node sends and decides is a hash of all that it has seen.
#[derive(Clone, Debug)]
struct Generated {
    seed: u64,
    rounds: u64,
    /// Of 8, how often a node stays silent in a round, and how often it decides against its input.
    silence: u64,
    whim: u64,
}

/// A node's name, its input, and what it has heard in each round.
type History = (usize, bool, Vec<Option<u8>>);

impl Generated {
    fn hash(&self, history: &History) -> u64 {
        let mut hasher = DefaultHasher::new();
        (self.seed, history).hash(&mut hasher);
        hasher.finish()
    }

    fn message(&self, history: &History) -> Option<u8> {
        let hash = self.hash(history);
        (hash % 8 >= self.silence).then_some((hash >> 8) as u8 % 3)
    }

    fn decision(&self, history: &History) -> bool {
        history.1 != (self.hash(history) % 8 < self.whim)
    }

    /// The histories when only the first `allowed` messages arrive, and whether any is lost.
    fn simulate(&self, inputs: [bool; 2], allowed: usize) -> ([History; 2], bool) {
        let (mut histories, mut sent) = ([0, 1].map(|id| (id, inputs[id], Vec::new())), 0);
        for _ in 0..self.rounds {
            for (from, message) in
                histories.each_ref().map(|h| self.message(h)).into_iter().enumerate()
            {
                sent += usize::from(message.is_some());
                histories[1 - from].2.push(message.filter(|_| sent <= allowed));
            }
        }
        (histories, sent > allowed)
    }
}

struct General<'a>(&'a Generated, History);

impl Node for General<'_> {
    type Input = bool;
    type Message = u8;
    type Output = bool;

    fn bound(&self) -> Bound {
        Bound::NO_FAULTS
    }

    fn validity(&self) -> Validity<bool, bool> {
        Validity::any()
    }

    fn send(&mut self, context: &mut Context<'_, u8, bool>) {
        if self.0.seed == FLIPS {
            context.flip();
        }
        self.0.message(&self.1).into_iter().for_each(|message| context.broadcast(message));
    }

    fn receive(&mut self, inbox: Inbox<'_, u8>, context: &mut Context<'_, u8, bool>) {
        self.1.2.push(inbox.get(NodeId::new(1 - self.1.0 as u16)).copied());
        if context.round() == self.0.rounds {
            context.output(self.0.decision(&self.1));
        }
    }
}

/// The seed of a protocol that also flips a coin.
const FLIPS: u64 = 0;

fn general(protocol: &Generated, id: NodeId, input: bool) -> General<'_> {
    General(protocol, (id.index(), input, Vec::new()))
}

/// Checks the chain against a simulation of its own, and returns what breaks first.
fn check(protocol: &Generated) -> Violation {
    let chain = chain(protocol.rounds, |_, id, input| general(protocol, id, input)).unwrap();
    let runs = chain.runs();
    let simulated =
        Vec::from_iter(runs.iter().map(|run| protocol.simulate(run.inputs(), run.delivered())));
    assert_eq!((runs[0].inputs(), simulated[0].1), ([true; 2], false));
    assert_eq!(runs.last().unwrap().inputs(), [false; 2]);
    for (run, (histories, lost)) in runs.iter().zip(&simulated) {
        let decisions = histories.each_ref().map(|history| protocol.decision(history));
        assert_eq!(run.decisions(), decisions.map(Some));
        let violation = match (run.inputs(), decisions, lost) {
            (_, [a, b], _) if a != b => Some(Violation::Agreement),
            ([false, false], [true, _], _) | ([true, true], [false, _], false) => {
                Some(Violation::Validity)
            }
            _ => None,
        };
        assert_eq!(run.violation(), violation);
    }
    for (runs, seen) in runs.windows(2).zip(simulated.windows(2)) {
        let blind = runs[0].indistinguishable_to(&runs[1]).unwrap().index();
        assert_eq!(seen[0].0[blind], seen[1].0[blind]);
        assert_ne!(seen[0].0[1 - blind], seen[1].0[1 - blind]);
    }
    let (broken, violation) = chain.first_violation();
    assert_eq!(runs.iter().position(|run| run.violation().is_some()), Some(broken));
    violation
}

#[test]
fn every_generated_protocol_breaks() {
    let seen = RefCell::new(BTreeSet::new());
    proptest!(seeded(2000), |(seed in 1..u64::MAX, rounds in 1..8_u64, silence in 0..=8_u64, whim in 0..=8_u64)| {
        seen.borrow_mut().insert(check(&Generated { seed, rounds, silence, whim }).to_string());
    });
    assert_eq!(Vec::from_iter(seen.into_inner()), ["agreement", "validity"]);
}

#[test]
fn a_protocol_that_needs_more_rounds_breaks_termination() {
    let chain = chain(2, |_, id, input| Acknowledge::new(3, id, input)).unwrap();
    assert_eq!(chain.first_violation(), (0, Violation::Termination));
}

#[test]
fn what_the_proof_does_not_cover_is_refused() {
    for rounds in [0, u64::MAX] {
        let error = chain(rounds, |_, id, input| Acknowledge::new(rounds, id, input)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Parameter);
    }
    let random = Generated { seed: FLIPS, rounds: 2, silence: 0, whim: 0 };
    let error = chain(2, |_, id, input| general(&random, id, input)).unwrap_err();
    assert!(error.to_string().contains("flips a coin"));

    let (protocols, made) =
        ([1, 2].map(|seed| Generated { seed, rounds: 9, ..random }), Cell::new(0));
    let fickle =
        |_, id, input| general(&protocols[made.replace(made.get() + 1) / 2 % 2], id, input);
    assert!(chain(9, fickle).unwrap_err().to_string().contains("not deterministic"));
}
