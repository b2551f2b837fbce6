//! Each trap: the run that breaks the version usually taught, and leaves ours whole.

use std::convert::identity;

use univalent::node::event::{Agreement, Broadcast, Detector, Guarantee, Layered, Node};
use univalent::node::{NodeId, NodeSet};
use univalent::protocol::broadcast::message::Relay;
use univalent::protocol::broadcast::{Causal, FromTerminating, Reliable, Terminating, Uniform};
use univalent::protocol::event::message::RotatingMessage;
use univalent::protocol::event::{BenOr, Commit, Majority, Rotating, SharedCoin};
use univalent::run::event::{Run, Transit};
use univalent::run::{Crash, Faults, Report};

use crate::support::{ContextOf, LosesLast, dead, id, ms, slow, test_node};
use crate::textbook::{
    ForgetsOwnVote, OneBroadcast, Said, SelfishCoin, TaughtBenOr, TaughtCausal, TaughtRotating,
};

#[test]
fn majority_disagrees_without_a_crash() {
    let inputs = [false, false, false, true, true, true];
    let misses_own_kind = slow(|it: &Transit<'_, bool>| *it.message() == (it.to().index() >= 3));
    let report =
        Run::new(Majority::new(), inputs, 0).scheduler(misses_own_kind).simulate().unwrap();
    assert!(report.decisions().flatten().eq(&inputs.map(|bit| !bit)));
}

#[test]
fn rotating_must_adopt_a_value_that_all_votes_carry() {
    fn overtaken<N>(node: N) -> Report<u8>
    where
        N: Agreement<Input = u8, Message = RotatingMessage<u8>, Output = u8> + Clone,
    {
        let scheduler = |transit: &Transit<'_, N::Message>| match *transit.message() {
            RotatingMessage::Decided(value) if transit.to() == id(value.into()) => ms(100),
            RotatingMessage::Decided(_) => ms(200),
            _ => ms(1),
        };
        let run = Run::new(node, [0, 1], 0).detector(Detector::PERFECT);
        run.scheduler(scheduler).simulate().unwrap()
    }
    assert!(overtaken(TaughtRotating::new(false)).decisions().eq([Some(&0), Some(&1)]));
    assert!(overtaken(TaughtRotating::new(true)).held());
    assert!(overtaken(Rotating::new()).held());

    let over_fifo_links =
        Run::new(TaughtRotating::new(false), [0, 1], 0).scheduler(slow(|_| false));
    assert!(over_fifo_links.simulate().unwrap().held());
}

/// Who never decides among ten nodes of which the first `zeros` hold 0. In round 1 nodes 0 and 1
/// miss a 0, and the others miss a 1.
fn waiting<N>(node: N, zeros: usize) -> NodeSet
where
    N: Agreement<Input = bool, Message = <BenOr<SharedCoin> as Node>::Message, Output = bool>,
    N: Clone,
{
    let scheduler = slow(|transit: &Transit<'_, N::Message>| {
        let missed = if transit.to().index() < 2 { id(0) } else { id(9) };
        transit.from() == missed
            && matches!(transit.message(), Layered::Own(bid) if bid.number() == 1)
    });
    let run = Run::new(node, (0..10).map(|node| node >= zeros), 1).scheduler(scheduler);
    let report = run.simulate().unwrap();
    assert!(report.agreement().held() && report.health().iter().all(|it| it.is_correct()));
    report.termination().nodes().clone()
}

#[test]
fn a_node_must_serve_a_coin_that_it_does_not_need() {
    assert_eq!(waiting(BenOr::over(SelfishCoin::default()), 6).len(), 10);
    assert!(waiting(BenOr::over(SharedCoin::new()), 6).is_empty());
}

#[test]
fn a_node_must_serve_the_coin_after_deciding() {
    assert_eq!(waiting(TaughtBenOr::new(false), 8), NodeSet::from([0, 1]));
    assert!(waiting(TaughtBenOr::new(true), 8).is_empty());
    assert!(waiting(BenOr::over(SharedCoin::new()), 8).is_empty());
}

#[test]
fn commit_must_count_its_own_vote() {
    let votes = [false, true, true];
    let broken = Run::new(ForgetsOwnVote::default(), votes, 0).simulate().unwrap();
    assert_eq!((broken.decision(), broken.validity().held()), (Some(&true), false));
    assert_eq!(Run::new(Commit::new(), votes, 0).simulate().unwrap().decision(), Some(&false));
}

#[test]
fn reliable_is_not_uniform() {
    fn is_uniform(node: impl Broadcast<Input = u8> + Clone) -> bool {
        let run = Run::broadcasts(node, [vec![7], vec![], vec![]], 1).scheduler(LosesLast);
        let report = run.faults(Faults::new().crash(0, Crash::at(2))).simulate().unwrap();
        assert!(report.held() && report.messages() == 2);
        report.verdict(Guarantee::Uniformity).held()
    }
    assert!(!is_uniform(Reliable::new()));
    assert!(is_uniform(Uniform::new()));
}

type Chat = Causal<&'static str>;

/// Node 1 answers the question the moment that it is delivered.
#[derive(Clone, Default)]
struct Answering(Chat);

test_node! {
    Answering: &'static str => <Chat as Node>::Message => Said;

    fn input(&mut self, message: &'static str, context: &mut ContextOf<'_, Self>) {
        self.0.input(message, context);
    }

    fn receive(&mut self, from: NodeId, message: Self::Message, context: &mut ContextOf<'_, Self>) {
        for said in context.nest(identity, |context| self.0.receive(from, message, context)) {
            context.output(said);
            if context.id() == id(1) && *said.message() == "question" {
                self.input("answer", context);
            }
        }
    }
}

impl Broadcast for Answering {
    fn promises(&self, _: Guarantee) -> bool {
        false
    }
}

#[test]
fn causal_must_list_a_message_before_delivering_it() {
    fn heard_by_node_2<N, M: 'static>(node: N) -> Vec<&'static str>
    where
        N: Broadcast<Input = &'static str, Message = Relay<M>> + Clone,
    {
        let scheduler =
            slow(|it: &Transit<'_, Relay<M>>| (it.message().origin(), it.to()) == (id(0), id(2)));
        let run = Run::broadcasts(node, [vec!["question"], vec![], vec![]], 0).scheduler(scheduler);
        run.simulate().unwrap().deliveries(2).iter().map(|said| *said.message()).collect()
    }
    assert_eq!(heard_by_node_2(TaughtCausal::new(false)), ["answer", "question"]);
    assert_eq!(heard_by_node_2(TaughtCausal::new(true)), ["question", "answer"]);
    assert_eq!(heard_by_node_2(Answering::default()), ["question", "answer"]);
}

#[test]
fn one_terminating_broadcast_is_not_consensus() {
    let run = Run::new(OneBroadcast(Terminating::new(0)), [1, 1], 1).detector(Detector::PERFECT);
    let broken = run.faults(dead(0)).simulate().unwrap();
    assert_eq!((broken.decision(), broken.validity().held()), (Some(&0), false));

    let repaired = Run::new(FromTerminating::new(), [1, 1], 1).faults(dead(0)).simulate().unwrap();
    assert_eq!(repaired.decision(), Some(&1));
}
