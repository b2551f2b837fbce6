//! The harness itself: it has no blind spot, and each of its checks can fail.

use std::collections::BTreeSet;
use std::sync::Arc;

use harness::sync::atomic::AtomicUsize;
use harness::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use harness::{Halt, Ledger, Search, check, count_steps, race, thread};

/// "Load; if empty, store mine", and what each thread decided.
fn read_then_write(threads: usize) -> Vec<usize> {
    let cell = AtomicUsize::new(0);
    race(1..=threads, None, move |mine| match cell.load(Acquire) {
        0 => {
            cell.store(mine, Release);
            mine
        }
        theirs => theirs,
    })
}

/// Some threads decide their own value, and each other thread the value of one of those.
fn every_outcome_of_three() -> BTreeSet<Vec<usize>> {
    let all = (0..27).map(|code| vec![code % 3 + 1, code / 3 % 3 + 1, code / 9 + 1]);
    all.filter(|decided| decided.iter().all(|&value| decided[value - 1] == value)).collect()
}

#[test]
fn read_then_write_reaches_all_ten_outcomes() {
    assert_eq!(every_outcome_of_three().len(), 10);
    check(every_outcome_of_three(), || read_then_write(3));
}

#[test]
#[ignore = "deep"]
fn companions_cure_the_blind_spot_of_plain_loom() {
    let plain = Search::loom().run(|| read_then_write(3));
    assert!(plain.outcomes.len() < 10, "loom has no blind spot, so the cures can go");
    let cured = Search::loom_with_companions().run(|| read_then_write(3));
    assert_eq!(cured.outcomes, every_outcome_of_three());
}

#[test]
fn a_preemption_bound_admits_just_that_many() {
    let disagrees = |bound| {
        let explored = Search::every_schedule().preemptions(bound).run(|| read_then_write(2));
        explored.outcomes.contains(&vec![1, 2])
    };
    assert_eq!([disagrees(0), disagrees(1)], [false, true]);
}

#[test]
#[should_panic(expected = "over every schedule")]
fn an_outcome_never_reached_fails_the_check() {
    check([vec![1, 1], vec![1, 2], vec![2, 2], vec![2, 1]], || read_then_write(2));
}

#[test]
fn each_thread_counts_only_its_own_steps() {
    check([vec![1, 3]], || {
        let cell = AtomicUsize::new(0);
        race([1, 3], None, move |steps| {
            let add = || (0..steps).for_each(|_| _ = cell.fetch_add(1, Relaxed));
            count_steps(add).1.fetch_adds
        })
    });
}

#[test]
fn a_halted_thread_resumes_only_after_the_others() {
    check([vec![[0, 3], [1, 2]], vec![[1, 3], [0, 2]], vec![[2, 3], [0, 1]]], || {
        let cell = AtomicUsize::new(0);
        let halt = Some(Halt { thread: 0, after: 1 });
        race([(), ()], halt, move |()| [cell.fetch_add(1, Relaxed), cell.fetch_add(1, Relaxed)])
    });
}

#[test]
fn halting_exposes_a_lock() {
    let spin_lock = |halt| {
        let lock = AtomicUsize::new(0);
        race([(), ()], halt, move |()| {
            while lock.swap(1, Acquire) == 1 {
                thread::yield_now();
            }
            lock.store(0, Release);
        });
    };
    Search::every_schedule().run(move || spin_lock(None));
    let holding = Some(Halt { thread: 1, after: 1 });
    let failure = Search::every_schedule().failure(move || spin_lock(holding));
    assert!(failure.contains("exceeded max_steps"), "{failure}");
}

#[test]
fn a_payload_published_without_ordering_is_caught() {
    let publish = |store, load| {
        let shared = Arc::new((AtomicUsize::new(0), std::sync::OnceLock::new()));
        let writer = Arc::clone(&shared);
        let writer = thread::spawn(move || {
            writer.1.get_or_init(|| Ledger::default().issue(7));
            writer.0.store(1, store);
        });
        if shared.0.load(load) == 1 {
            assert_eq!(shared.1.get().unwrap().read(), 7);
        }
        writer.join().unwrap();
    };
    Search::loom().run(move || publish(Release, Acquire));
    let failure = Search::loom().failure(move || publish(Release, Relaxed));
    assert!(failure.contains("Causality violation"), "{failure}");
}
