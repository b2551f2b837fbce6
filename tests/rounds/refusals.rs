//! Bad input is an error that states the bound.

use std::fmt::Debug;

use univalent::node::Cluster;
use univalent::node::round::Node;
use univalent::protocol::round::{CoordinatedAttack, Eig, FloodSet, King, Queen};
use univalent::run::RunErrorKind::{self, NoSuchNode, OutsideBound, Unsupported};
use univalent::run::round::{Liar, Run};
use univalent::run::{Crash, Faults};

use crate::support::id;

/// Both runners refuse, and `unchecked` waives exactly the errors about the bound.
#[track_caller]
fn assert_refused<N>(run: impl Fn() -> Run<'static, N>, kind: RunErrorKind, reason: &str)
where
    N: Node<Input: Clone, Message: Send + Sync, Output: Debug + PartialEq + Send> + Send + 'static,
{
    let error = run().simulate().unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.to_string().contains(reason), "{error}");
    assert_eq!(run().on_threads().unwrap_err(), error);
    assert_eq!(run().unchecked().simulate().is_ok(), kind == OutsideBound);
}

fn king(faults: Faults) -> impl Fn() -> Run<'static, King<u8>> {
    move || Run::new(King::new, [0; 4], 1).faults(faults.clone())
}

#[test]
fn n_and_f_outside_the_bound() {
    assert_refused(|| Run::new(King::new, [0; 3], 1), OutsideBound, "n > 3f, but n = 3, f = 1");
    assert_refused(|| Run::new(Eig::new, [0; 3], 1), OutsideBound, "n > 3f");
    assert_refused(|| Run::new(Queen::new, [0; 8], 2), OutsideBound, "n > 4f");
    assert_refused(|| Run::new(FloodSet::new, [0; 2], 2), OutsideBound, "f < n");
    assert_refused(|| Run::new(King::new, [0; 2], 9), OutsideBound, "n > 3f");
}

#[test]
fn faults_that_the_protocol_does_not_survive() {
    let one = Faults::new().crash(0, Crash::at(1));
    assert_refused(king(one.clone().omit_sends(2, [1], ..)), OutsideBound, "(0, 2) than f = 1");
    assert_refused(
        || king(one.clone())().byzantine([3], Liar::silent()),
        OutsideBound,
        "than f = 1",
    );
    assert_refused(king(Faults::new().cut(0, 1, ..)), OutsideBound, "lose no message");
    assert_refused(king(Faults::new().lose_at_random(0.1)), OutsideBound, "lose no message");

    let flood = || Run::new(FloodSet::new, [0; 3], 1);
    assert_refused(|| flood().byzantine([0], Liar::silent()), OutsideBound, "but not Byzantine");
    let omission = Faults::new().omit_receives(0, [1], ..);
    assert_refused(|| flood().faults(omission.clone()), OutsideBound, "but not omission");
}

#[test]
fn nodes_that_are_not_there() {
    let reason = "no node 4: the nodes are 0 to 3";
    for faults in [
        Faults::new().crash(4, Crash::at(1)),
        Faults::new().crash(0, Crash::at(1).heard_by([4])),
        Faults::new().omit_sends(4, [0], ..),
        Faults::new().omit_receives(0, [4], ..),
        Faults::new().lose(0, 4, ..),
        Faults::new().partition([1, 4], ..),
    ] {
        assert_refused(king(faults), NoSuchNode, reason);
    }
    assert_refused(|| king(Faults::new())().byzantine([4], Liar::silent()), NoSuchNode, reason);
}

#[test]
fn runs_that_make_no_sense() {
    let one = Faults::new().crash(0, Crash::at(1));
    assert_refused(|| Run::new(King::new, [0; 0], 0), Unsupported, "1 to 65535 nodes, not 0");
    assert_refused(|| Run::new(King::new, [0], usize::MAX), Unsupported, "f is at most 65535");
    assert_refused(king(one.clone().crash(0, Crash::at(2))), Unsupported, "crash twice");
    assert_refused(
        || king(one.clone())().byzantine([0], Liar::silent()),
        Unsupported,
        "both crash and",
    );
    let twice =
        || king(Faults::new())().byzantine([0], Liar::silent()).byzantine([0], Liar::silent());
    assert_refused(twice, Unsupported, "two strategies");
    for probability in [-0.1, 1.5, f64::NAN] {
        assert_refused(king(Faults::new().lose_at_random(probability)), Unsupported, "0 and 1");
    }
    assert_refused(|| Run::new(CoordinatedAttack::new, [true; 3], 0), Unsupported, "n = 2, not 3");
}

#[test]
fn eig_refuses_beyond_its_size_limit_before_a_node_exists() {
    let never = |_, _, _| -> Eig<u8> { unreachable!("a node was created") };
    for (n, f) in [(16, 5), (4_097, 0), (65_535, 21_844)] {
        assert_refused(|| Run::new(never, vec![0; n], f), Unsupported, "limit of 16777216");
    }
    assert_refused(|| Run::new(never, [0; 2], 2), Unsupported, "n > 3f");
    assert!(Eig::<u8>::supports(Cluster::new(16, 4).unwrap()).is_ok());
}

#[test]
#[should_panic = "limit of 16777216"]
fn eig_refuses_when_driven_by_hand_too() {
    let _ = Eig::new(Cluster::new(16, 5).unwrap(), id(0), 0);
}
