//! A thread frozen in the user's code stops nobody, and carries on correctly afterwards.

#[path = "../support/stall.rs"]
mod stall;

use univalent::universal::Handle;

use self::stall::{Inside, Stallable, while_frozen};
use crate::types::{handles, with_log};

/// Many laps of the log.
fn add_1000(handle: &mut Handle<Stallable>) {
    let first = handle.apply(1);
    (1..1000).for_each(|more| assert_eq!(handle.apply(1), first + more));
}

#[test]
fn an_update_frozen_in_its_own_apply_has_taken_effect() {
    let [mut frozen, mut busy] = handles(&with_log(Stallable::weighing(8), 2, 16));
    let meanwhile = || {
        add_1000(&mut busy);
        assert_eq!(busy.read(|counter| counter.sum), 1007);
    };
    assert_eq!(while_frozen(Inside::Apply, || frozen.apply(7), meanwhile), 0);
    assert_eq!(frozen.apply(1), 1007);
}

#[test]
fn an_update_frozen_in_a_replay_takes_effect_later() {
    let [mut frozen, mut busy] = handles(&with_log(Stallable::weighing(8), 2, 16));
    busy.apply(1);
    assert_eq!(while_frozen(Inside::Apply, || frozen.apply(7), || add_1000(&mut busy)), 1001);
}

#[test]
fn a_read_frozen_in_a_clone_sees_all_that_came_before_it() {
    let [mut frozen, mut busy] = handles(&with_log(Stallable::weighing(8), 2, 16));
    add_1000(&mut busy);
    let read = || frozen.read(|counter| counter.sum);
    let seen = while_frozen(Inside::Clone, read, || add_1000(&mut busy));
    assert!((1000..=2000).contains(&seen), "{seen}");
}

#[test]
fn a_handle_frozen_as_it_is_made_starts_up_to_date() {
    let shared = with_log(Stallable::weighing(8), 2, 16);
    let [mut busy] = handles(&shared);
    let mut late = while_frozen(Inside::Clone, || shared.handle().unwrap(), || add_1000(&mut busy));
    assert_eq!(late.apply(1), 1000);
}
