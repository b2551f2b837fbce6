//! A user's own models, with the library's loom switch on.

use dependent::Counter;
use loom::cell::UnsafeCell;
use loom::sync::Arc;
use loom::thread;
use univalent::{Consensus, Universal, WordConsensus};

/// Each thread fills its own cell and proposes it. Unless loom sees the library's atomics, it finds
/// no happens-before from the winner's write to the loser's read.
fn publish(pick: fn(decided: usize, me: usize) -> usize) {
    loom::model(move || {
        let shared = Arc::new((Consensus::new(), [UnsafeCell::new(0), UnsafeCell::new(0)]));
        let take_part = move |shared: &(Consensus<usize>, [UnsafeCell<u8>; 2]), me: usize| {
            let (leader, cells) = shared;
            // SAFETY: loom checks each access, and panics before one that races.
            cells[me].with_mut(|cell| unsafe { *cell = 1 });
            let chosen = pick(*leader.propose(me), me);
            // SAFETY: as above.
            cells[chosen].with(|cell| unsafe { *cell })
        };
        let theirs = Arc::clone(&shared);
        let other = thread::spawn(move || take_part(&theirs, 1));
        assert_eq!([take_part(&shared, 0), other.join().unwrap()], [1, 1]);
    });
}

#[test]
fn the_winners_writes_are_visible() {
    publish(|decided, _| decided);
}

#[test]
#[should_panic(expected = "Causality violation")]
fn reading_the_other_threads_cell_is_a_race() {
    publish(|_, me| 1 - me);
}

#[test]
#[should_panic(expected = "the spawned thread won")]
fn loom_tries_either_winner() {
    loom::model(|| {
        let word = Arc::new(WordConsensus::new());
        let theirs = Arc::clone(&word);
        let other = thread::spawn(move || theirs.propose(true));
        let spawned_won = word.propose(false);
        other.join().unwrap();
        assert!(!spawned_won, "the spawned thread won");
    });
}

#[test]
fn no_update_is_lost() {
    let mut search = loom::model::Builder::new();
    search.preemption_bound = Some(2);
    search.check(|| {
        let shared = Universal::new(Counter::default(), 2);
        let (mut mine, mut theirs) = (shared.handle().unwrap(), shared.handle().unwrap());
        let other = thread::spawn(move || theirs.apply(1));
        assert_eq!(mine.apply(1) + other.join().unwrap(), 1 + 2);
        assert_eq!(mine.read(|counter| counter.0), 2);
    });
}
