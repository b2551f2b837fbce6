//! The sequential types that the tests share.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use univalent::universal::{Handle, Options};
use univalent::{Sequential, Universal};

/// Adds, and returns the sum before. It counts its clones.
#[derive(Debug, Default)]
pub(crate) struct Counter {
    pub(crate) sum: u64,
    clones: Arc<AtomicUsize>,
}

impl Counter {
    /// A way to ask how often this counter and its copies have been cloned.
    pub(crate) fn watch_clones(&self) -> impl Fn() -> usize + use<> {
        let clones = Arc::clone(&self.clones);
        move || clones.load(Ordering::Relaxed)
    }
}

impl Clone for Counter {
    fn clone(&self) -> Self {
        self.clones.fetch_add(1, Ordering::Relaxed);
        Self { sum: self.sum, clones: Arc::clone(&self.clones) }
    }
}

impl Sequential for Counter {
    type Op = u64;
    type Output = u64;

    fn apply(&mut self, add: &u64) -> u64 {
        self.sum += add;
        self.sum - add
    }
}

pub(crate) fn sum(handle: &mut Handle<Counter>) -> u64 {
    handle.read(|counter| counter.sum)
}

pub(crate) fn with_log<S>(state: S, max_handles: usize, capacity: usize) -> Universal<S>
where
    S: Sequential<Op: Clone, Output: Clone>,
{
    Universal::with_options(state, Options::new(max_handles).log_capacity(capacity))
}

pub(crate) fn handles<S, const N: usize>(shared: &Universal<S>) -> [Handle<S>; N]
where
    S: Sequential<Op: Clone, Output: Clone>,
{
    std::array::from_fn(|_| shared.handle().unwrap())
}

/// Runs `work` on a thread for each of `N` new handles, with the thread's number.
pub(crate) fn on_threads<S, R: Send, const N: usize>(
    shared: &Universal<S>,
    work: impl Fn(usize, &mut Handle<S>) -> R + Sync,
) -> [R; N]
where
    S: Sequential<Op: Clone + Send + Sync, Output: Clone + Send + Sync> + Send + Sync,
{
    let (work, start) = (&work, &std::sync::Barrier::new(N));
    std::thread::scope(|scope| {
        let threads: [_; N] = std::array::from_fn(|thread| {
            let mut handle = shared.handle().unwrap();
            scope.spawn(move || {
                start.wait();
                work(thread, &mut handle)
            })
        });
        threads.map(|thread| thread.join().unwrap())
    })
}
