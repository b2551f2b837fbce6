//! The wait-free register alone, where searches can go deeper than with a log around it.

use std::sync::mpsc;
use std::thread;

use harness::{Ledger, Payload, check_bounded, count_steps, interrupted, race};
use univalent_model::universal::probe::{self, BareRegister, Event};

use crate::scenario::assert_reached;

type Register = BareRegister<Payload>;

/// Loads within the documented bound, and the drop of the node.
fn load(register: &mut Register, at_least: u64, threads: usize) -> u64 {
    let (version, steps) = count_steps(|| register.load(at_least, |payload| _ = payload.read()));
    assert!(version >= at_least && steps.total() <= 6 * threads + 1, "{version}, {steps:?}");
    version
}

/// From version 1, thread 0 loads while the others each try `tries` times to advance. Returns the
/// version loaded and the last one.
fn load_beside_writers(threads: usize, tries: usize) -> (u64, u64) {
    let ledger = Ledger::default();
    let mut registers = Register::share(threads);
    registers[0].advance(ledger.issue(0));
    let issuer = ledger.clone();
    let results = race(registers.into_iter().enumerate(), None, move |(thread, mut register)| {
        let versions: Vec<u64> = match thread {
            0 => vec![load(&mut register, 1, threads)],
            _ => (0..tries).filter_map(|_| register.advance(issuer.issue(thread))).collect(),
        };
        (register, versions)
    });
    assert_eq!(ledger.alive(), 1, "only the last version is kept");

    let (registers, versions): (Vec<_>, Vec<_>) = results.into_iter().unzip();
    drop(registers);
    assert_eq!(ledger.alive(), 0);
    let mut written = versions[1..].concat();
    written.sort_unstable();
    let last = written.len() as u64 + 1;
    assert!(written.into_iter().eq(2..=last), "each version has one writer");
    (versions[0][0], last)
}

#[test]
fn a_load_races_two_replacements() {
    check_bounded(4, [(1, 3), (2, 3), (3, 3)], || load_beside_writers(2, 2));
}

#[test]
fn a_load_races_two_writers() {
    check_bounded(2, [(1, 2), (2, 2), (1, 3), (2, 3), (3, 3)], || load_beside_writers(3, 1));
}

/// Starts to advance on a real thread, and stops it after `steps`. The result lets it finish.
fn stalled_writer(mut register: Register, value: Payload, steps: usize) -> impl FnOnce() {
    let (rendezvous, stalled) = mpsc::sync_channel(0);
    let writer = thread::spawn(move || {
        let mut taken = 0;
        let stall = move || {
            taken += 1;
            while taken == steps && rendezvous.send(()).is_ok() {}
        };
        interrupted(stall, || register.advance(value));
    });
    stalled.recv().expect("an advance takes more steps than that");
    move || {
        drop(stalled);
        writer.join().unwrap();
    }
}

/// The worst case needs too many preemptions for a search, so this plays it directly: two writers
/// stall, a third thread overtakes them, and they wake one by one while it loads.
#[test]
fn a_load_outlasts_a_stale_gift_from_every_other_thread() {
    for (stall_after, first_wakes) in (8..=12).flat_map(|stall| (1..=4).map(move |at| (stall, at)))
    {
        for second_wakes in first_wakes..=10 {
            let ledger = Ledger::default();
            let mut registers = Register::share(3);
            let mut loader = registers.pop().unwrap();
            loader.advance(ledger.issue(0));
            let stall = |register| Some(stalled_writer(register, ledger.issue(1), stall_after));
            let mut writers = Vec::from_iter(registers.into_iter().map(stall));
            let newest = loader.advance(ledger.issue(2)).unwrap();

            let mut step = 0;
            let wake_in_turn = move || {
                step += 1;
                for (writer, wakes_at) in writers.iter_mut().zip([first_wakes, second_wakes]) {
                    writer.take_if(|_| step == wakes_at).into_iter().for_each(|finish| finish());
                }
            };
            interrupted(wake_in_turn, || load(&mut loader, newest, 3));
        }
    }
    assert_reached(&[Event::StaleGift, Event::SecondStaleGift], &probe::take_events());
}
