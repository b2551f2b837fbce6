//! Wait-freedom and bounded memory, against a rival that runs between any two steps of a call.
//!
//! A checker's preemption bound cannot starve a thread. This schedule can, and for as long as the
//! call goes on. `Client` holds every call to its documented bound.

use std::cell::RefCell;
use std::rc::Rc;

use harness::{count_steps, interrupted};
use univalent_model::universal::probe::Event::*;
use univalent_model::universal::probe::{self, Fault};

use crate::history::{Bounds, Client, Subject};
use crate::scenario::assert_reached;

const VICTIM_OP: usize = 0;
const CALLS: [fn(&mut Client) -> usize; 2] = [|client| client.apply(VICTIM_OP), Client::read];

/// Clients that take turns, and so race the victim for every job.
struct Rival {
    clients: Vec<Client>,
    ops: usize,
}

impl Rival {
    fn apply(&mut self, count: usize) {
        for _ in 0..count {
            self.ops += 1;
            let turn = self.ops % self.clients.len();
            self.clients[turn].apply(self.ops);
        }
    }
}

/// The log's capacity, and the number of handles.
type Sizes = (usize, usize);

/// Makes `call` from `lag` operations behind. `turn` is given the rival after each step, with the
/// number of steps so far. Returns the steps that the call took.
fn duel(
    (capacity, handles): Sizes,
    lag: usize,
    call: fn(&mut Client) -> usize,
    mut turn: impl FnMut(usize, &mut Rival, &Subject) + 'static,
) -> usize {
    let subject = Subject::new(handles, capacity, true);
    let mut victim = subject.client();
    victim.read();
    let clients = (1..handles).map(|_| subject.client()).collect();
    let rival = Rc::new(RefCell::new(Rival { clients, ops: 0 }));
    rival.borrow_mut().apply(lag);

    let (shared, watched, mut step) = (Rc::clone(&rival), subject.clone(), 0);
    let interruption = move || {
        step += 1;
        // A call that fails takes steps as it unwinds, and a second panic would abort.
        if !std::thread::panicking() {
            turn(step, &mut shared.borrow_mut(), &watched);
        }
    };
    let steps = interrupted(interruption, || call(&mut victim));
    drop((victim, rival));
    subject.judge();
    steps
}

/// The rival applies `burst` operations after every `period` steps, until the bound is passed.
fn starve(sizes: Sizes, lag: usize, call: fn(&mut Client) -> usize, pace: [usize; 2]) -> usize {
    let ([burst, period], give_up) = (pace, Bounds::of(sizes.1, sizes.0).apply);
    duel(sizes, lag, call, move |step, rival, _| {
        if step % period == 0 && step <= give_up {
            rival.apply(burst);
        }
    })
}

#[test]
fn a_starved_call_keeps_its_step_bound() {
    for sizes @ (capacity, _) in [(4, 2), (8, 2), (16, 3), (4, 8), (64, 2)] {
        let mut worst = [0; 2];
        for lag in [0, 1, capacity / 2, capacity - 1, capacity + 1, 3 * capacity] {
            for pace in [[1, 9], [1, 3], [1, 2], [1, 1], [2, 1], [capacity + 1, 7], [capacity, 1]] {
                for (worst, call) in worst.iter_mut().zip(CALLS) {
                    *worst = starve(sizes, lag, call, pace).max(*worst);
                }
            }
        }
        assert!(worst.iter().all(|&steps| steps > capacity), "the rival was no threat: {worst:?}");
    }
    let events = [Announced, HelpedAnother, CutLoose, Restored];
    assert_reached(&events, &probe::take_events());
}

#[test]
fn the_bounds_hold_with_segments_of_full_size() {
    for call in CALLS {
        starve((16_384, 2), 16_000, call, [1, 1]);
    }
    assert_reached(&[HelpedAnother], &probe::take_events());
}

#[test]
#[should_panic(expected = "placed within two segments")]
fn without_helping_an_update_starves() {
    probe::inject(Some(Fault::NeverHelp));
    starve((8, 2), 0, CALLS[0], [2, 1]);
}

#[test]
#[should_panic(expected = "step bound")]
fn without_a_horizon_a_read_starves() {
    probe::inject(Some(Fault::ChaseTheTail));
    starve((8, 2), 1, CALLS[1], [1, 1]);
}

/// Freezes `call` after each of its steps in turn, while the rival goes six times round the log.
fn freeze_at_each_step(capacity: usize, lag: usize, call: fn(&mut Client) -> usize) {
    // The log and two pinned segments, each with an operation and a helped one; two announcements;
    // and four copies, each with up to two outputs.
    let most_alive = (capacity + 2) * 2 + 2 + 4 * 3;
    for frozen_after in 1..=duel((capacity, 2), lag, call, |_, _, _| ()) {
        duel((capacity, 2), lag, call, move |step, rival, subject| {
            if step == frozen_after {
                rival.apply(6 * capacity);
                assert!(subject.alive() <= most_alive, "{} alive", subject.alive());
            }
        });
    }
}

#[test]
fn a_call_frozen_at_any_step_keeps_memory_bounded() {
    for (capacity, impatient) in [(4, false), (4, true), (8, true), (16, false)] {
        probe::set_impatient(impatient);
        for lag in 0..=capacity + 2 {
            CALLS.into_iter().for_each(|call| freeze_at_each_step(capacity, lag, call));
        }
    }
    let events = [HelpedAnother, LostPublication, LeftToHolder, PublisherCutLoose];
    assert_reached(&events, &probe::take_events());
}

#[test]
fn the_usual_paths_take_the_documented_steps() {
    let subject = Subject::new(2, 64, true);
    let mut client = subject.client();
    client.read();
    let ((), update) = count_steps(|| _ = client.apply(1));
    assert_eq!((update.loads, update.compare_exchanges, update.total()), (2, 2, 4));
    let ((), read) = count_steps(|| _ = client.read());
    assert_eq!((read.loads, read.total()), (2, 2));
    assert_eq!(count_steps(|| client.leave()).1.total(), 1);
}

#[test]
#[should_panic(expected = "leaked")]
fn the_judge_catches_a_leak() {
    let subject = Subject::new(2, 4, true);
    let mut client = subject.client();
    client.join();
    client.leak();
    subject.judge();
}
