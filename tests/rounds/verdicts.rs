//! The checker rejects each property's violation, and the vocabulary that it rests on holds.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use univalent::node::{Bound, Cluster, FaultModel, NodeSet, Validity};
use univalent::run::{Faults, Report};

use crate::support::{id, on_both, scripted};

/// Three nodes with inputs 0, 1 and 2, which output what they are told to and finish.
fn judged(outputs: [&'static [u8]; 3], faults: Faults) -> Report<u8> {
    on_both(|| {
        let run = scripted::<u8>(
            3,
            |_| {},
            move |_, stage| {
                outputs[stage.id().index()].iter().for_each(|&output| stage.output(output));
                stage.finish();
            },
        );
        run.faults(faults.clone())
    })
}

fn verdicts(outputs: [&'static [u8]; 3]) -> [String; 3] {
    let report = judged(outputs, Faults::new());
    let verdicts = [report.agreement(), report.validity(), report.termination()];
    assert_eq!(report.held(), verdicts.iter().all(|verdict| verdict.held()));
    verdicts.map(ToString::to_string)
}

#[test]
fn each_violation_is_found_by_itself() {
    assert_eq!(verdicts([&[1], &[1, 1], &[1]]), ["held"; 3]);
    assert_eq!(
        verdicts([&[1], &[1], &[2]]),
        ["nodes 0, 2 decided different values", "held", "held"]
    );
    assert_eq!(
        verdicts([&[1, 2], &[1], &[1]]),
        ["node 0 decided different values", "held", "held"]
    );
    let invalid = "nodes 0, 1, 2 broke the rule that the decision is some node's input";
    assert_eq!(verdicts([&[9]; 3]), ["held", invalid, "held"]);
    let waiting = "did not terminate: node 1 never decided";
    assert_eq!(verdicts([&[1], &[], &[1]]), ["held", "held", waiting]);
}

#[test]
fn faulty_nodes_are_not_judged() {
    let report = judged([&[9], &[1], &[1]], Faults::new().omit_sends(0, [1], ..));
    assert!(report.held());
    assert_eq!((report.outputs(0), report.decision()), (&[9][..], Some(&1)));
    assert_eq!(judged([&[0], &[1], &[1]], Faults::new()).decision(), None);
}

#[test]
fn each_validity_rule_allows_and_forbids() {
    let (nobody, first) = (NodeSet::new(), NodeSet::from([0]));
    let unanimity =
        |decision, faulty| Validity::unanimity().allows(&decision, &[0, 1, 1], faulty, false);
    assert!(unanimity(5, &nobody) && unanimity(1, &first) && !unanimity(0, &first));

    let sender =
        |decision, faulty| Validity::sender(id(0)).allows(&decision, &[4, 5], faulty, false);
    assert!(sender(Some(4), &nobody) && sender(None, &first));
    assert!(!sender(Some(5), &nobody) && !sender(None, &nobody));

    let commit = |decision, second, faulty, lossy| {
        Validity::all_or_nothing().allows(&decision, &[true, second], faulty, lossy)
    };
    assert!(commit(true, true, &nobody, false) && commit(false, false, &nobody, false));
    assert!(commit(false, true, &first, false) && commit(false, true, &nobody, true));
    assert!(!commit(false, true, &nobody, false) && !commit(true, false, &first, true));
}

#[test]
fn two_bounds_combine_to_the_stricter() {
    let both = Bound::new(FaultModel::Byzantine, 9).and(Bound::new(FaultModel::Crash, 3));
    assert_eq!(both, Bound::new(FaultModel::Crash, 9));
    assert!(!both.and(Bound::NO_FAULTS).admits(Cluster::new(100, 1).unwrap()));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn a_node_set_is_a_set(edits in prop::collection::vec((any::<bool>(), 0..12_u16), 0..40)) {
        let (mut set, mut model) = (NodeSet::new(), BTreeSet::new());
        for (adds, node) in edits {
            let (node, before) = (id(node * 21), set.clone());
            if adds {
                prop_assert_eq!(set.insert(node), model.insert(node));
            } else {
                prop_assert_eq!(set.remove(node), model.remove(&node));
            }
            prop_assert_eq!(before.is_subset(&set), adds || before == set);
        }
        prop_assert!(set.iter().eq(model.iter().copied()));
        prop_assert_eq!((set.len(), set.is_empty()), (model.len(), model.is_empty()));
        prop_assert_eq!(&set, &model.into_iter().collect());
        prop_assert_eq!(&set, &serde_json::from_value(serde_json::json!(set)).unwrap());
    }
}
