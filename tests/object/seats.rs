//! `Seats`, and awkward uses of it, over every primitive.

use std::{mem, ptr, thread};

use univalent::Seats;
use univalent::primitive::{CompareAndSwap, FetchAdd, Queue, Solves, Swap, TestAndSet};

use crate::allocator::allocations_in;
use crate::drops::{Drops, OverAligned, assert_panics};

/// Makes a test of each generic function, run over every primitive.
macro_rules! over_every_primitive {
    ($(fn $name:ident<P>() $body:block)*) => {$(
        #[test]
        fn $name() {
            fn check<P: Solves<2>>() $body
            check::<CompareAndSwap>();
            check::<TestAndSet>();
            check::<Swap>();
            check::<FetchAdd>();
            check::<Queue>();
        }
    )*};
}

over_every_primitive! {
    fn either_seat_can_win_without_allocating<P>() {
        let allocations = allocations_in(|| {
            let mut seats = Seats::<_, P, 2>::new();
            let [a, b] = seats.split();
            assert_eq!([a.try_propose('a'), b.try_propose('b')], [Ok(&'a'), Err((&'a', 'b'))]);
            let [a, b] = seats.split();
            assert_eq!([b.propose('b'), a.propose('a')], [&'b'; 2]);
        });
        assert_eq!(allocations, 0);
    }

    fn a_seat_may_go_unused<P>() {
        let drops = Drops::<1>::new();
        let mut seats = Seats::<_, P, 2>::new();
        let [_, _] = seats.split();
        let [unused, b] = seats.split();
        assert_eq!(b.propose(drops.value(0)).id, 0);
        #[allow(clippy::forget_non_drop, reason = "it must stay harmless if a seat gains a drop")]
        mem::forget(unused);
        let [_, _] = seats.split();
        assert_eq!(drops.counts(), [1]);
    }

    fn seats_can_move_after_deciding<P>() {
        let drops = Drops::<2>::new();
        let mut seats = Seats::<_, P, 2>::new();
        let [_, b] = seats.split();
        b.propose(drops.value(0));
        let mut moved = Box::new(seats);
        assert_eq!(drops.counts(), [0, 0]);
        let [a, _] = moved.split();
        assert_eq!((a.propose(drops.value(1)).id, drops.counts()), (1, [1, 0]));
    }

    fn zero_sized_and_over_aligned_values<P>() {
        let [a, b] = Seats::<_, P, 2>::new().into_split();
        assert_eq!([a.try_propose(()).is_ok(), b.try_propose(()).is_ok()], [true, false]);
        let [a, b] = Seats::<_, P, 2>::new().into_split();
        let decided = [b.propose(OverAligned(1)), a.propose(OverAligned(0))];
        assert_eq!(*decided[1], OverAligned(1));
        assert!(ptr::from_ref(&*decided[1]).is_aligned());
    }

    fn each_value_drops_once_even_when_drops_panic<P>() {
        let drops = Drops::<3>::new();
        let mut seats = Seats::<_, P, 2>::new();
        let [a, b] = seats.split();
        a.propose(drops.bomb(0));
        assert_panics(|| b.propose(drops.bomb(1)));
        assert_panics(|| drop(seats.split()));
        assert_eq!(drops.counts(), [1, 1, 0]);
        let [_, b] = seats.split();
        assert_eq!(b.propose(drops.bomb(2)).id, 2);
        assert_panics(|| drop(seats));
        assert_eq!(drops.counts(), [1, 1, 1]);
    }

    fn owned_seats_work_from_spawned_threads<P>() {
        let [a, b] = Seats::<String, P, 2>::new().into_split();
        let a = thread::spawn(move || a.propose("a".into()));
        let b = thread::spawn(move || b.propose("b".into()));
        let (a, b) = (a.join().unwrap(), b.join().unwrap());
        assert!(ptr::eq(&*a, &*b));
        assert!(["a", "b"].contains(&a.to_string().as_str()));
    }

    fn the_last_owner_drops_the_decision<P>() {
        let drops = Drops::<1>::new();
        let [a, unused] = Seats::<_, P, 2>::new().into_split();
        let decided = a.propose(drops.value(0));
        let copy = decided.clone();
        drop((decided, unused));
        assert_eq!((copy.id, drops.counts()), (0, [0]));
        drop(copy);
        assert_eq!(drops.counts(), [1]);
    }
}

#[test]
fn compare_and_swap_takes_any_number_of_seats() {
    let mut seats = Seats::<usize, CompareAndSwap, 300>::new();
    for (me, seat) in seats.split().into_iter().enumerate().rev() {
        assert_eq!(seat.propose(me), &299);
    }
}

#[test]
fn a_lone_seat_wins() {
    let mut seats = Seats::<_, TestAndSet, 1>::default();
    let [only] = seats.split();
    assert_eq!(only.try_propose(1), Ok(&1));
}
