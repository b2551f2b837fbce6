//! The thread runner's own code on floodset, with channels modelled on the checker's lock.
//!
//! In every execution nobody deadlocks and the report equals the simulator's. Each model returns
//! the node that was first to receive round 1, and over every schedule that must be each live one.

use std::sync::{Arc, OnceLock};

use harness::{Search, check_bounded, thread};
use univalent_model::node::round::{Context, Inbox, Node};
use univalent_model::node::{Bound, Validity};
use univalent_model::protocol::round::FloodSet;
use univalent_model::run::round::{Run, Turn};
use univalent_model::run::{Crash, Faults};

type First = Arc<OnceLock<usize>>;

struct Watched {
    node: FloodSet<u8>,
    first: First,
}

impl Node for Watched {
    type Input = u8;
    type Message = Vec<u8>;
    type Output = u8;

    fn bound(&self) -> Bound {
        self.node.bound()
    }

    fn validity(&self) -> Validity<u8, u8> {
        self.node.validity()
    }

    fn send(&mut self, context: &mut Context<'_, Vec<u8>, u8>) {
        self.node.send(context);
    }

    fn receive(&mut self, inbox: Inbox<'_, Vec<u8>>, context: &mut Context<'_, Vec<u8>, u8>) {
        self.first.get_or_init(|| context.id().index());
        self.node.receive(inbox, context);
    }
}

type Floods = Run<'static, Watched>;

/// Node i has input i, and f is 1.
fn floodset(n: u8, first: &First) -> Floods {
    let first = Arc::clone(first);
    let node = move |cluster, id, input| Watched {
        node: FloodSet::new(cluster, id, input),
        first: Arc::clone(&first),
    };
    Run::new(node, 0..n, 1)
}

fn model(n: u8, prepare: fn(Floods) -> Floods) -> impl Fn() -> usize {
    let expected = prepare(floodset(n, &First::default())).simulate().unwrap();
    assert!(expected.held());
    move || {
        let first = First::default();
        assert_eq!(prepare(floodset(n, &first)).on_threads().unwrap(), expected);
        *first.get().unwrap()
    }
}

/// Only node 1 hears the least value, and must pass it on.
fn with_a_crash(run: Floods) -> Floods {
    run.faults(Faults::new().crash(0, Crash::at(1).heard_by([1])))
}

/// The same, from a node that the referee plays.
fn with_a_traitor(run: Floods) -> Floods {
    let whisper = |turn: &mut Turn<'_, Watched>| turn.send(0.into(), 1.into(), vec![0]);
    run.byzantine([0], whisper).unchecked()
}

#[test]
fn two_nodes() {
    check_bounded(3, [0, 1], model(2, |run| run));
}

#[test]
fn two_nodes_with_a_crash() {
    check_bounded(3, [1], model(2, with_a_crash));
}

#[test]
fn three_nodes() {
    check_bounded(1, [0, 1, 2], model(3, |run| run));
}

#[test]
fn three_nodes_with_a_crash() {
    check_bounded(1, [1, 2], model(3, with_a_crash));
}

#[test]
#[ignore = "deep"]
fn three_nodes_with_two_preemptions() {
    check_bounded(2, [0, 1, 2], model(3, |run| run));
    check_bounded(2, [1, 2], model(3, with_a_crash));
}

#[test]
fn the_referee_moves_last() {
    check_bounded(2, [1, 2], model(3, with_a_traitor));
}

#[test]
fn a_referee_dropped_at_any_time_holds_nobody_up() {
    check_bounded(2, [[Some(1); 2]], || {
        let (participants, referee) =
            with_a_traitor(floodset(3, &First::default())).split().unwrap();
        let threads: Vec<_> =
            participants.into_iter().map(|it| thread::spawn(|| it.run())).collect();
        drop(referee);
        let decisions: Vec<_> = threads.into_iter().map(|it| it.join().unwrap()).collect();
        [decisions[0], decisions[1]]
    });
}

#[test]
fn a_participant_dropped_at_any_time_holds_nobody_up() {
    check_bounded(3, [Some(1)], || {
        let (mut participants, referee) = floodset(2, &First::default()).split().unwrap();
        let survivor = participants.pop().unwrap();
        let thread = thread::spawn(|| survivor.run());
        drop(participants);
        assert!(referee.wait().held());
        thread.join().unwrap()
    });
}

#[test]
fn the_model_fails_on_floodset_cut_to_one_round() {
    let failure = Search::loom().preemptions(1).failure(|| {
        let cut = |cluster, id, input| FloodSet::new(cluster, id, input).with_rounds(1);
        let faults = Faults::new().crash(0, Crash::at(1).heard_by([1]));
        let report = Run::new(cut, 0..3, 1).faults(faults).on_threads().unwrap();
        assert!(report.held(), "{}", report.agreement());
    });
    assert_eq!(failure, "nodes 1, 2 decided different values");
}
