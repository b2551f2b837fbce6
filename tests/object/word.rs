//! `WordConsensus`: no value is reserved.

use std::num::NonZero;

use univalent::{Word, WordConsensus};

use crate::allocator::allocations_in;

/// Each value can win, is then read back whole, and beats `other`.
fn each_can_win<T: Word>(values: impl IntoIterator<Item = T>, other: T) {
    for value in values {
        let object = WordConsensus::new();
        assert_eq!(object.get(), None);
        assert_eq!(object.try_propose(value), Ok(value));
        assert_eq!(object.try_propose(other), Err(value));
        assert_eq!((object.propose(other), object.get()), (value, Some(value)));
    }
}

/// Zero, the extremes, and every word with one bit set or one bit clear.
macro_rules! edges {
    ($integer:ty) => {
        (0..<$integer>::BITS).flat_map(|bit| [1 << bit, !(1 << bit)]).chain([
            0,
            !0,
            <$integer>::MIN,
            <$integer>::MAX,
        ])
    };
}

#[test]
fn every_small_value_can_win() {
    each_can_win([false, true], true);
    each_can_win(char::MIN..=char::MAX, 'x');
    each_can_win(u8::MIN..=u8::MAX, 1);
    each_can_win(i8::MIN..=i8::MAX, 1);
    each_can_win(u16::MIN..=u16::MAX, 1);
    each_can_win(i16::MIN..=i16::MAX, 1);
}

#[test]
fn the_edges_of_wide_types_can_win() {
    each_can_win(edges!(u32), 1);
    each_can_win(edges!(i32), 1);
    macro_rules! non_zero {
        ($($integer:ty),*) => {$(
            each_can_win(edges!($integer).filter_map(NonZero::new), NonZero::<$integer>::MAX);
        )*};
    }
    non_zero!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);
}

#[test]
fn it_is_one_word_and_never_allocates() {
    static OBJECT: WordConsensus<u32> = WordConsensus::new();
    assert_eq!(size_of_val(&OBJECT), 8);
    assert_eq!(allocations_in(|| assert_eq!(OBJECT.propose(0), OBJECT.propose(1))), 0);
}

#[test]
fn it_has_the_common_traits() {
    let (empty, full) = (WordConsensus::<i8>::default(), WordConsensus::from(-1_i8));
    assert_eq!(format!("{empty:?} {full:?}"), "WordConsensus(<undecided>) WordConsensus(-1)");
    assert_eq!(full.clone(), full);
    assert_ne!(empty.clone(), full);
}
