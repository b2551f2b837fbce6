//! Each protocol's costs, traps and breaking runs.

use std::process::Command;
use std::{env, fs};

use univalent::node::NodeSet;
use univalent::protocol::round::{
    DolevStrong, Eig, FloodMin, FloodSet, King, Queen, SignedAgreement,
};
use univalent::run::round::{Liar, Run, Turn};
use univalent::run::{Crash, Faults, Report};

use crate::support::{decisions, id, on_both, with_keys};

fn cost<O>(report: Report<O>) -> (u64, u64) {
    assert!(report.held());
    (report.rounds(), report.messages())
}

#[test]
fn rounds_and_messages_without_faults() {
    for (n, f) in [(1, 0), (5, 1), (9, 2)] {
        let (same, distinct) = (vec![1_u8; n as usize], 0..n as u8);
        let (all, phases, faulty) = (n * (n - 1), f + 1, f as usize);
        macro_rules! cost {
            ($new:expr, $inputs:expr) => {
                cost(on_both(|| Run::new($new, $inputs.clone(), faulty)))
            };
        }
        assert_eq!(cost!(FloodSet::new, same), (phases, all));
        assert_eq!(cost!(FloodSet::new, distinct), (phases, 2 * all));
        assert_eq!(cost!(FloodMin::new, distinct), (phases, all + (n - 1) * (n - 1)));
        assert_eq!(cost!(Eig::new, distinct), (phases, phases * all));
        assert_eq!(cost!(Queen::new, distinct), (2 * phases, phases * (n * n - 1)));
        assert_eq!(cost!(King::new, same), (3 * phases, phases * (2 * n + 1) * (n - 1)));
        assert_eq!(cost!(with_keys(same.len(), DolevStrong::new), distinct), (phases, all));
        let signed = with_keys(same.len(), SignedAgreement::new);
        assert_eq!(cost!(&signed, distinct), (phases, (2 * f + 1) * (n - 1) + all));
    }
}

fn heard_only_by_2() -> Faults {
    Faults::new().crash(0, Crash::at(1).heard_by([2]))
}

#[test]
fn floodset_cut_to_f_rounds_disagrees() {
    let cut = |cluster, id, input| FloodSet::new(cluster, id, input).with_rounds(1);
    let report = on_both(|| Run::new(cut, [0, 1, 1], 1).faults(heard_only_by_2()));
    assert_eq!(decisions(&report), [None, Some(1), Some(0)]);
    assert!(!report.agreement().held());
}

#[test]
fn flooding_for_no_rounds_decides_the_input() {
    let set = |cluster, id, input| FloodSet::new(cluster, id, input).with_rounds(0);
    let min = |cluster, id, input| FloodMin::new(cluster, id, input).with_rounds(0);
    for report in [on_both(|| Run::new(set, [0, 1], 0)), on_both(|| Run::new(min, [0, 1], 0))] {
        assert_eq!((decisions(&report), report.rounds()), (vec![Some(0), Some(1)], 0));
    }
}

#[test]
fn floodmin_does_not_let_a_larger_value_cancel_its_send() {
    let report = on_both(|| Run::new(FloodMin::new, [0, 1, 1], 1).faults(heard_only_by_2()));
    assert_eq!(decisions(&report), [None, Some(0), Some(0)]);
}

#[test]
fn eig_decides_the_most_frequent_value_and_not_the_least() {
    let report = on_both(|| Run::new(Eig::new, [1; 4], 1).byzantine([3], Liar::equivocate(0, 0)));
    assert_eq!(report.decision(), Some(&1));
}

#[test]
fn ties_go_to_the_smallest_value() {
    let inputs = ["pear", "fig", "pear", "fig", "apple"];
    assert_eq!(on_both(|| Run::new(Eig::new, inputs, 1)).decision(), Some(&"fig"));
    assert_eq!(on_both(|| Run::new(Queen::new, inputs, 1)).decision(), Some(&"fig"));
}

#[test]
fn a_node_counts_its_own_messages() {
    // Node 0 leads and says 0. Only by counting itself does a correct node stand firm against it.
    let liar = |turn: &mut Turn<'_, Queen<u8>>| turn.broadcast(id(0), 0);
    assert_eq!(
        on_both(|| Run::new(Queen::new, [1; 5], 1).byzantine([0], liar)).decision(),
        Some(&1)
    );
    let liar = |turn: &mut Turn<'_, King<u8>>| turn.broadcast(id(0), 0);
    assert_eq!(
        on_both(|| Run::new(King::new, [1; 4], 1).byzantine([0], liar)).decision(),
        Some(&1)
    );
}

#[test]
fn a_silent_leader_leaves_values_as_they_are() {
    let faults = Faults::new().crash(0, Crash::at_start());
    let report = on_both(|| Run::new(King::new, [0, 7, 8, 9], 1).faults(faults.clone()));
    assert_eq!(report.decision(), Some(&7));
}

#[test]
fn eig_holds_at_thirteen_nodes_with_four_faulty() {
    let run = Run::new(Eig::new, (0..13_u8).map(|node| node % 2), 4);
    assert!(run.byzantine([0, 3, 7, 12], Liar::random([0])).simulate().unwrap().held());
}

/// Runs again in a process of its own, whose peak memory no other test adds to.
#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "reads /proc")]
fn king_with_301_nodes_fits_in_200_mib() {
    const ALONE: &str = "UNIVALENT_TEST_ALONE";
    if env::var_os(ALONE).is_none() {
        let mut child = Command::new(env::current_exe().unwrap());
        child.args(["king_with_301_nodes", "--nocapture"]).env(ALONE, "1");
        let printed = String::from_utf8(child.output().unwrap().stdout).unwrap();
        let peak = printed.split("VmHWM:").nth(1).and_then(|it| it.split_whitespace().next());
        let kib: u64 = peak.expect(&printed).parse().unwrap();
        println!("peak: {kib} KiB");
        return assert!(kib < 200 * 1024);
    }
    let run = Run::new(King::new, (0..301_u64).map(|node| node % 2), 100);
    let traitors: NodeSet = (0..100).map(id).collect();
    assert_eq!(cost(run.byzantine(traitors, Liar::collude(0, 1)).simulate().unwrap()).0, 303);
    println!("{}", fs::read_to_string("/proc/self/status").unwrap());
}
