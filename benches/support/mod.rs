//! What the benchmarks share.
//!
//! A benchmark is named `group/contender/case`. Ours start with `univalent`, and
//! `cargo xtask figures` compares each with the other contenders of the same group and case.

#![allow(dead_code, reason = "each benchmark uses a different part")]

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use criterion::Criterion;

/// Short runs, since there are hundreds. Criterion's own flags override these.
pub(crate) fn criterion() -> Criterion {
    Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(800))
        .sample_size(20)
        .nresamples(2_000)
}

pub(crate) fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// `first` and its doublings, up to and including `per_core` threads for each core.
pub(crate) fn thread_counts(first: usize, per_core: usize) -> Vec<usize> {
    let last = (cores() * per_core).max(first);
    let doublings = std::iter::successors(Some(first), |count| Some(count * 2));
    doublings.take_while(|&count| count < last).chain([last]).collect()
}

/// A reusable barrier that releases its threads closer together than a sleeping one can.
pub(crate) struct Gate {
    threads: usize,
    arrivals: AtomicUsize,
}

impl Gate {
    pub(crate) fn new(threads: usize) -> Self {
        Self { threads, arrivals: AtomicUsize::new(0) }
    }

    pub(crate) fn wait(&self) {
        // AcqRel and Acquire: each arrival pairs with every thread's last load.
        let arrival = self.arrivals.fetch_add(1, Ordering::AcqRel);
        let opens_at = (arrival / self.threads + 1) * self.threads;
        let mut spins = 0_u32;
        while self.arrivals.load(Ordering::Acquire) < opens_at {
            spins = spins.saturating_add(1);
            if spins < 200 { std::hint::spin_loop() } else { thread::yield_now() }
        }
    }
}

/// Runs `work` on a thread for each worker, and times from the first start to the last finish.
/// Starting and joining the threads, and dropping the workers, stay outside.
pub(crate) fn time_threads<W: Send>(workers: &mut [W], work: impl Fn(&mut W) + Sync) -> Duration {
    let gate = Gate::new(workers.len());
    let spans: Vec<_> = thread::scope(|scope| {
        let timed = |worker| {
            gate.wait();
            let start = Instant::now();
            work(worker);
            (start, Instant::now())
        };
        let threads: Vec<_> = workers.iter_mut().map(|w| scope.spawn(move || timed(w))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    let first_start = spans.iter().map(|span| span.0).min().unwrap();
    spans.iter().map(|span| span.1).max().unwrap() - first_start
}
