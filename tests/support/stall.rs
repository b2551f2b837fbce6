//! A counter whose `apply` or `clone` can freeze one thread for as long as a test likes.

#![allow(dead_code, reason = "each binary uses a different part")]

use std::cell::Cell;
use std::sync::mpsc;
use std::thread;

use univalent::Sequential;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Inside {
    Apply,
    Clone,
}

thread_local! {
    static TRAP: Cell<Option<(Inside, mpsc::SyncSender<()>)>> = Cell::default();
}

fn pass(here: Inside) {
    match TRAP.take() {
        Some((place, rendezvous)) if place == here => {
            // The first says that we are here, and the second waits for leave to go.
            (0..2).for_each(|_| _ = rendezvous.send(()));
        }
        other => TRAP.set(other),
    }
}

#[derive(Debug)]
pub(crate) struct Stallable {
    pub(crate) sum: u64,
    ballast: Vec<u8>,
}

impl Stallable {
    /// A counter that owns `bytes` of memory.
    pub(crate) fn weighing(bytes: usize) -> Self {
        Self { sum: 0, ballast: vec![0; bytes] }
    }
}

impl Clone for Stallable {
    fn clone(&self) -> Self {
        let copy = Self { sum: self.sum, ballast: self.ballast.clone() };
        pass(Inside::Clone);
        copy
    }
}

impl Sequential for Stallable {
    type Op = u64;
    type Output = u64;

    /// Returns the sum before.
    fn apply(&mut self, add: &u64) -> u64 {
        pass(Inside::Apply);
        self.sum += add;
        self.sum - add
    }
}

/// Runs `call` on another thread, freezes it when it first gets `inside`, and runs `meanwhile`.
/// Returns what `call` returned once it was let go.
pub(crate) fn while_frozen<R: Send>(
    inside: Inside,
    call: impl FnOnce() -> R + Send,
    meanwhile: impl FnOnce(),
) -> R {
    thread::scope(|scope| {
        let (trap, rendezvous) = mpsc::sync_channel(0);
        let frozen = scope.spawn(move || {
            TRAP.set(Some((inside, trap)));
            call()
        });
        rendezvous.recv().expect("the call never got there");
        meanwhile();
        drop(rendezvous);
        frozen.join().unwrap()
    })
}
