//! Races under loom and shuttle. The two numbers in a `check` are their preemption bounds.

use std::collections::BTreeSet;

use harness::Search;
use univalent_model::universal::probe::Event::{self, *};
use univalent_model::universal::probe::{self, Fault};

use crate::scenario::{Checker, Scenario, assert_reached};

const OPENING: Scenario = Scenario::new(&["a", "r"], &["a", "a"]);
const WRAPPING: Scenario = Scenario::new(&["aaaa", "r"], &["a", "a"]);
const LAGGING_READ: Scenario = Scenario::new(&["r", "aaaa"], &["r", "aa"]);
const LAGGING_UPDATE: Scenario = Scenario::new(&["r", "aaaa"], &["a", "aa"]);
const HELPING: Scenario = Scenario::new(&["a", "r"], &["a", "aa"]).impatient();
const CROWD: Scenario = Scenario::new(&["r", "aaa", "r"], &["ara", "aar", "a-+a"]);
const MARATHON: Scenario = Scenario::new(
    &["r", "aaa", "r"],
    &["aaaaraaaaaaa", "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaar", "a-+araaaaaaa"],
);

/// All but the stale gifts, which need too exact a schedule for a random search.
const RARE_PATHS: &[Event] = &[
    LostCell,
    Withdrew,
    Announced,
    HelpedAnother,
    WonAfterAnnouncing,
    Published,
    LostPublication,
    ClonedHeldSnapshot,
    CutLoose,
    PublisherCutLoose,
    Restored,
    Recycled,
    LeftToHolder,
    Gift,
    BorrowCovered,
];

#[test]
fn two_updates_race_for_a_cell() {
    let scenario = Scenario::new(&["r", "r"], &["ar", "ar"]).with_log(32);
    scenario.check([8, 8], &[LostCell]);
}

#[test]
fn two_updates_race_for_the_last_room() {
    Scenario::new(&["r", "r"], &["a", "a"]).check([3, 3], &[LostCell, Withdrew, Announced]);
}

#[test]
fn a_read_races_an_opening() {
    Scenario::new(&["a", "r"], &["a", "r"]).check([3, 4], &[Published]);
}

#[test]
fn two_updates_race_to_open_a_segment() {
    OPENING.check([2, 2], &[Published, Gift, WonAfterAnnouncing]);
}

#[test]
fn two_updates_race_to_reuse_a_segment() {
    WRAPPING.check([1, 2], &[Recycled, LeftToHolder]);
}

#[test]
fn a_reader_is_cut_loose() {
    LAGGING_READ.check([2, 2], &[CutLoose, Restored, Recycled, LeftToHolder, Gift, BorrowCovered]);
}

#[test]
fn a_writer_is_cut_loose() {
    LAGGING_UPDATE.check([1, 2], &[CutLoose, Restored]);
}

#[test]
fn an_announced_update_is_helped() {
    HELPING.check([1, 2], &[Announced, HelpedAnother]);
}

#[test]
fn an_announcement_is_seen_within_two_segments() {
    Scenario::new(&["a", "r"], &["a", "aaaa"]).impatient().check_orderings(1, &[HelpedAnother]);
}

#[test]
fn a_slow_publisher_gives_a_stale_snapshot() {
    let scenario = Scenario::new(&["a", "r"], &["a", "aaaaa"]);
    scenario.check_schedules(Search::every_schedule().preemptions(2), &[StaleGift]);
}

#[test]
#[ignore = "deep"]
fn a_publisher_replays_two_segments_as_they_leave_the_log() {
    let scenario = Scenario::new(&["aa", "r"], &["a", "aaaaaaaaaaa"]).with_log(8);
    scenario.check_orderings(1, &[Published, PublisherCutLoose]);
}

#[test]
fn a_new_handle_races_a_publication() {
    let events = [Restored, ClonedHeldSnapshot, Gift, BorrowCovered];
    Scenario::new(&["a", ""], &["a", "+"]).check([3, 3], &events);
}

#[test]
fn a_seat_changes_hands() {
    Scenario::new(&["r", ""], &["a-", "+r"]).check([3, 4], &[Restored]);
}

#[test]
fn three_threads_take_the_rare_paths() {
    assert_reached(RARE_PATHS, &sample(CROWD, 1_500));
}

/// With these logs a snapshot can be behind and not yet due, and a publisher has several segments
/// to replay.
#[test]
fn three_threads_lap_longer_logs() {
    for capacity in [8, 16, 32] {
        let events = [HelpedAnother, Published, CutLoose, PublisherCutLoose, Restored, Recycled];
        assert_reached(&events, &sample(MARATHON.with_log(capacity), 150));
    }
}

/// The events of random schedules, both finely mixed and in long stretches.
fn sample(scenario: Scenario, executions: usize) -> BTreeSet<Event> {
    let searches =
        [Search::random(1, executions / 3), Search::random(2, executions).preemptions(6)];
    let runs =
        [scenario, scenario.impatient()].into_iter().flat_map(|s| searches.map(|by| (s, by)));
    runs.flat_map(|(scenario, search)| scenario.explore(Checker::Shuttle(search), None).1).collect()
}

#[test]
fn a_halted_thread_stops_nobody() {
    let mut reached = BTreeSet::new();
    for halted in [&["a", "aaa", "aaar"], &["r", "aaa", "aaar"], &["-+", "aaa", "aaar"]] {
        let scenario = Scenario::new(&["r", "aaaa", "r"], halted).impatient();
        reached.extend(
            scenario.halt_at_each_step(Checker::Shuttle(Search::random(3, 10).preemptions(3))),
        );
    }
    assert_reached(&[HelpedAnother, CutLoose, Restored, Recycled, LeftToHolder], &reached);
}

/// Only a halt makes loom stop a thread between an access and the fence after it.
#[test]
fn a_reader_finds_the_segment_of_a_halted_opener() {
    let scenario = Scenario::new(&["a", "r", "r"], &["a", "a", "r"]);
    assert_reached(&[Published], &scenario.halt_at_each_step(Checker::Loom { preemptions: 1 }));
}

#[test]
#[ignore = "deep"]
fn deep_orderings() {
    WRAPPING.check([2, 3], &[Recycled, LeftToHolder, Gift, BorrowCovered]);
    HELPING.check([2, 3], &[HelpedAnother, WonAfterAnnouncing]);
}

#[test]
#[ignore = "deep"]
fn deep_schedules() {
    CROWD.check_schedules(Search::random(4, 40_000).preemptions(10), RARE_PATHS);
    for capacity in [8, 16] {
        assert_reached(RARE_PATHS, &sample(MARATHON.with_log(capacity), 2_500));
    }
    let scenario = Scenario::new(&["r", "aaaa"], &["a", "aaar"]).impatient();
    assert_reached(&[HelpedAnother], &scenario.halt_at_each_step(Checker::Loom { preemptions: 0 }));
}

fn failure(fault: Fault, scenario: Scenario) -> String {
    probe::inject(Some(fault));
    let search = Search::every_schedule().preemptions(2);
    let message = search.failure(move || drop(scenario.run(Checker::Shuttle(search), None)));
    probe::inject(None);
    message
}

#[test]
fn the_models_catch_a_use_after_free() {
    let message = failure(Fault::IgnoreHazards, LAGGING_READ);
    assert!(message.contains("after it was freed or reused"), "{message}");
}

#[test]
fn the_models_catch_an_operation_placed_twice() {
    let message = failure(Fault::HelpTwice, HELPING);
    assert!(message.contains("applied once"), "{message}");
}

#[test]
fn the_models_catch_a_stale_read() {
    let message = failure(Fault::ReadOneSegment, Scenario::new(&["a", "r"], &["a", "r"]));
    assert!(message.contains("missed"), "{message}");
}
