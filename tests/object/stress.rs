//! Real threads, sweeping the same fresh objects side by side.

use std::sync::Barrier;
use std::thread;

use univalent::primitive::{CompareAndSwap, FetchAdd, Queue, Solves, Swap, TestAndSet};
use univalent::{Consensus, Seats, WordConsensus};

use crate::drops::{Drops, OverAligned};
use crate::queue_consensus::QueueConsensus;

const OBJECTS: usize = 100_000;
const THREADS: usize = 4;

/// Thread `i` proposes `i` through each entry of lane `i`. Checks agreement and validity.
fn race<E: Send>(lanes: Vec<Vec<E>>, propose: impl Fn(E, usize) -> usize + Sync) {
    let threads = lanes.len();
    let start = Barrier::new(threads);
    let sweep = |me, lane: Vec<E>| {
        start.wait();
        lane.into_iter().map(|entry| propose(entry, me)).collect::<Vec<_>>()
    };
    let decisions: Vec<_> = thread::scope(|scope| {
        let spawn = |(me, lane)| scope.spawn(move || sweep(me, lane));
        let running: Vec<_> = lanes.into_iter().enumerate().map(spawn).collect();
        running.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    assert_eq!(decisions[0].len(), OBJECTS);
    assert!(decisions.iter().all(|lane| *lane == decisions[0]), "agreement");
    assert!(decisions[0].iter().all(|&winner| winner < threads), "validity");
}

fn race_shared<O: Default + Sync>(threads: usize, propose: impl Fn(&O, usize) -> usize + Sync) {
    let objects: Vec<O> = (0..OBJECTS).map(|_| O::default()).collect();
    race(vec![objects.iter().collect(); threads], propose);
}

#[test]
fn consensus_drops_every_value_once() {
    let drops = Drops::<THREADS>::new();
    race_shared(THREADS, |object: &Consensus<_>, me| object.propose(drops.value(me)).id);
    assert_eq!(drops.counts(), [OBJECTS; THREADS]);
}

#[test]
fn consensus_on_over_aligned_values() {
    race_shared(THREADS, |object: &Consensus<_>, me| {
        let winner = object.propose(OverAligned(me as u8));
        assert!(std::ptr::from_ref(winner).is_aligned());
        winner.0.into()
    });
}

#[test]
fn consensus_on_zero_sized_values_has_one_winner() {
    let wins = Drops::<1>::new();
    race_shared(THREADS, |object: &Consensus<()>, _| {
        drop(object.try_propose(()).map(|()| wins.value(0)));
        0
    });
    assert_eq!(wins.counts(), [OBJECTS]);
}

#[test]
fn word() {
    race_shared(THREADS, |object: &WordConsensus<u8>, me| object.propose(me as u8).into());
}

fn seats<P: Solves<N>, const N: usize>() {
    let drops = Drops::<N>::new();
    let mut objects: Vec<_> = (0..OBJECTS).map(|_| Seats::<_, P, N>::new()).collect();
    let mut lanes: Vec<_> = (0..N).map(|_| Vec::new()).collect();
    for object in &mut objects {
        lanes.iter_mut().zip(object.split()).for_each(|(lane, seat)| lane.push(seat));
    }
    race(lanes, |seat, me| seat.propose(drops.value(me)).id);
    drop(objects);
    assert_eq!(drops.counts(), [OBJECTS; N]);
}

#[test]
fn seats_over_every_primitive() {
    seats::<CompareAndSwap, THREADS>();
    seats::<TestAndSet, 2>();
    seats::<Swap, 2>();
    seats::<FetchAdd, 2>();
    seats::<Queue, 2>();
}

#[test]
fn the_queue_protocol_over_crossbeam() {
    race_shared(2, |object: &QueueConsensus<usize>, me| object.propose(me, me));
}

#[test]
#[should_panic(expected = "agreement")]
fn the_race_rejects_threads_that_keep_their_own_values() {
    race_shared(2, |(), me| me);
}
