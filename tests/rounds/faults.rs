//! Each fault does what it says, on both runners.

use univalent::protocol::round::{King, Queen};
use univalent::run::round::{Liar, Run, Turn};
use univalent::run::{Crash, Faults, Health, Report, TraceEvent};

use crate::support::{Scripted, id, on_both, roll_call};

/// Whom each of four nodes hears in round 2, a bit for each with node 0 on the right; and how many
/// messages were sent and lost in both rounds.
fn heard(faults: Faults) -> ([Option<u8>; 4], u64, u64) {
    let report = on_both(|| roll_call(4, 2).faults(faults.clone()));
    (
        [0, 1, 2, 3].map(|node| report.outputs(node).first().copied()),
        report.messages(),
        report.lost(),
    )
}

const ALL: Option<u8> = Some(0b1111);
const NOT_0: Option<u8> = Some(0b1110);

#[test]
fn crashes() {
    let crash = |crash| heard(Faults::new().crash(0, crash));
    assert_eq!(crash(Crash::at_start()), ([None, NOT_0, NOT_0, NOT_0], 18, 0));
    assert_eq!(crash(Crash::at(1).heard_by([1, 3])), ([None, NOT_0, NOT_0, NOT_0], 20, 0));
    assert_eq!(crash(Crash::at(2)), ([None, NOT_0, NOT_0, NOT_0], 21, 0));
    assert_eq!(crash(Crash::at(2).heard_by([1, 3])), ([None, ALL, NOT_0, ALL], 23, 0));
    assert_eq!(crash(Crash::at(3)), ([ALL; 4], 24, 0));
}

#[test]
fn omissions() {
    assert_eq!(heard(Faults::new().omit_sends(0, [0, 2], 2..)), ([ALL, ALL, NOT_0, ALL], 23, 0));
    assert_eq!(heard(Faults::new().omit_sends(0, [2], ..2)), ([ALL; 4], 23, 0));
    assert_eq!(heard(Faults::new().omit_receives(3, [0], ..)), ([ALL, ALL, ALL, NOT_0], 24, 0));
}

#[test]
fn links() {
    assert_eq!(heard(Faults::new().lose(0, 1, 2..=2)), ([ALL, NOT_0, ALL, ALL], 24, 1));
    assert_eq!(heard(Faults::new().cut(0, 1, ..)), ([Some(0b1101), NOT_0, ALL, ALL], 24, 4));
    let halves = [0b0011, 0b0011, 0b1100, 0b1100].map(Some);
    assert_eq!(heard(Faults::new().partition([0, 1], 2..)), (halves, 24, 8));
    assert_eq!(heard(Faults::new().partition([0, 1], ..=1)), ([ALL; 4], 24, 8));
    assert_eq!(heard(Faults::new().lose_at_random(1.0)), ([1, 2, 4, 8].map(Some), 24, 24));
}

#[test]
fn random_loss_has_its_probability_and_follows_the_seed() {
    let faults = Faults::new().lose_at_random(0.25);
    let lost = |seed| on_both(|| roll_call(5, 200).faults(faults.clone()).seed(seed)).lost();
    assert!((900..1_100).contains(&lost(1)));
    assert_ne!(lost(1), lost(2));
}

#[test]
fn health_names_each_fault() {
    let faults = Faults::new().crash(0, Crash::at(2)).omit_sends(1, [3], ..).crash(3, Crash::at(9));
    let report = on_both(|| roll_call(4, 2).faults(faults.clone()).byzantine([2], Liar::silent()));
    assert!(matches!(
        report.health(),
        [Health::Crashed { at: 2, .. }, Health::Omitting, Health::Byzantine, Health::Correct],
    ));
    assert!(report.decisions().eq([None, None, None, Some(&0b1000)]));
}

/// What `node` sent, in order.
fn sent_by<O>(report: &Report<O>, node: u16) -> Vec<String> {
    let text = |event: &TraceEvent| match event {
        TraceEvent::Message { from, text, .. } if *from == id(node) => Some(text.to_string()),
        _ => None,
    };
    report.trace().unwrap().events().iter().filter_map(text).collect()
}

fn king_against(strategy: fn() -> Liar<King<u8>>) -> Vec<String> {
    let report = on_both(|| Run::new(King::new, [0, 0, 1, 1], 1).byzantine([0], strategy()));
    assert!(report.held());
    sent_by(&report, 0)
}

#[test]
fn the_stock_strategies_lie_as_they_say() {
    assert!(king_against(Liar::silent).is_empty());
    // In every round but the last, which node 1 leads.
    assert_eq!(king_against(|| Liar::equivocate(8, 9)), ["9", "8", "9"].repeat(5));
    assert_eq!(king_against(|| Liar::collude(8, 9))[..3], ["8", "8", "9"]);

    let random = king_against(|| Liar::random([8, 9]));
    assert!(["8", "9"].iter().all(|lie| random.iter().any(|text| text == lie)));
    assert!(random.len() < 18, "it is sometimes silent");
}

#[test]
fn colluding_breaks_any_cluster_with_n_equal_to_3f() {
    let report = on_both(|| {
        Run::new(King::new, [0, 0, 1, 1, 0, 0], 2)
            .byzantine([4, 5], Liar::collude(0, 1))
            .unchecked()
    });
    assert!(report.decisions().eq([Some(&0), Some(&0), Some(&1), Some(&1), None, None]));
}

#[test]
fn a_strategy_of_ones_own_sees_the_round_before_it_moves() {
    let parrot = |turn: &mut Turn<'_, Queen<u8>>| {
        if let Some(&value) = turn.overhear(id(0), id(4)) {
            turn.send(id(4), id(1), value + 10);
        }
    };
    let report = on_both(|| Run::new(Queen::new, [7, 3, 3, 3, 3], 1).byzantine([4], parrot));
    assert_eq!(sent_by(&report, 4), ["17", "13", "13"]);
}

#[test]
fn a_strategy_can_neither_send_as_a_correct_node_nor_copy_one() {
    let fails = |strategy: fn(&mut Turn<'_, Scripted>), reason: &str| {
        let report = on_both(|| roll_call(3, 2).byzantine([2], strategy));
        assert!(report.health()[2].to_string().contains(reason), "{:?}", report.health());
        assert_eq!(report.decision(), Some(&0b011));
    };
    fails(|turn| turn.broadcast(id(0), 9), "cannot send as node 0");
    fails(|turn| drop(turn.impersonate(id(1), 9)), "node 1 is not Byzantine");
}
